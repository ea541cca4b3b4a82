"""Break rates from ground motion, by the American Lifelines Alliance (2001) and by HAZUS."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from netrel.core.errors import InputError, check_number
from netrel.core.formatting import counted, percent, quantity, some_of
from netrel.core.notes import Notes
from netrel.core.options.parsed import Options
from netrel.numerics.gamma import Floats
from netrel.probabilities.link_data import Flags, LinkData
from netrel.probabilities.materials import UNKNOWN, material_lineage, material_name

Factors = tuple[float, float]  # for shaking, and for ground failure

SHAKING_BREAK_SHARE, GROUND_BREAK_SHARE = 0.2, 0.8
_CM_PER_INCH, _KM_PER_1000_FT = 2.54, 0.3048
_TITLES = {"ala": "American Lifelines Alliance (2001)", "hazus": "HAZUS"}
_FACTORS: dict[str, dict[str, Factors]] = {
    "ala": {
        "cast iron": (1.0, 1.0),
        "cast iron, rubber gasket": (0.8, 0.8),
        "ductile iron": (0.5, 0.5),
        "PVC": (0.5, 0.8),
        "asbestos cement": (1.0, 1.0),
        "asbestos cement, rubber gasket": (0.5, 0.8),
        "steel": (0.6, 1.0),
    },
    "hazus": {
        **dict.fromkeys(("cast iron", "asbestos cement"), (1.0, 1.0)),
        **dict.fromkeys(("ductile iron", "PVC", "steel"), (0.3, 0.3)),
    },
}
_ALA_LARGE_STEEL: Factors = (0.15, 0.15)
_SAYS_WELDED = re.compile(r"(?i)weld|^ws")
_LARGE_STEEL_MM = 406.0  # 16 in is 406.4 mm, and files round it


def repairs_per_km(hazard: str, pgv_cm_s: Floats, pgd_cm: Floats) -> tuple[Floats, Floats]:
    """Repairs from shaking and from ground failure, for a material factor of 1."""
    pgd_in = pgd_cm / _CM_PER_INCH
    if hazard == "ala":
        return 0.00187 * pgv_cm_s / _CM_PER_INCH / _KM_PER_1000_FT, 1.06 * pgd_in**0.319 / _KM_PER_1000_FT
    return 0.0001 * pgv_cm_s**2.25, pgd_in**0.56


def break_rates(data: LinkData, pipes: Flags, options: Options, notes: Notes) -> Floats:
    """Breaks per km of the chosen pipes."""
    hazard = str(options.hazard)
    pgd = data.numbers("pgd_cm")
    pgv = _velocities(data, pipes, options.pgv, not np.isnan(pgd[pipes]).all(), notes)[pipes]
    pgd = np.nan_to_num(pgd[pipes])
    shaking_share = (
        SHAKING_BREAK_SHARE if options.shaking_break_share is None else options.shaking_break_share
    )
    ground_share = GROUND_BREAK_SHARE if options.ground_break_share is None else options.ground_break_share
    low, high = quantity(pgv.min()), quantity(pgv.max())
    notes.assumptions.append(
        f"Rates follow {_TITLES[hazard]} at a peak ground velocity of "
        f"{low if low == high else f'{low} to {high}'} cm/s; "
        f"{percent(shaking_share)} of the repairs from shaking are breaks."
    )
    probability = data.numbers("pgd_probability", 1.0)[pipes]
    if pgd.any():
        certain = np.count_nonzero((pgd > 0) & np.isnan(probability))
        notes.assumptions.append(
            f"Ground failure strikes {counted(int(np.count_nonzero(pgd)), 'pipe')}"
            + (f" ({certain:,} for certain, having no pgd_probability)" if certain else "")
            + f"; {percent(ground_share)} of its repairs are breaks."
        )
    elif options.ground_break_share is not None:
        notes.warnings.append("--ground-break-share has no effect: no pipe has a pgd_cm above 0.")
    factors = _material_factors(data, pipes, hazard, _parse_factors(options.material_factor), notes)
    with np.errstate(over="ignore"):
        shaking, ground = np.nan_to_num(repairs_per_km(hazard, pgv, pgd))
        ground *= np.nan_to_num(probability, nan=1.0)
        return shaking_share * factors[:, 0] * shaking + ground_share * factors[:, 1] * ground


def _velocities(data: LinkData, pipes: Flags, whole: float | None, has_pgd: bool, notes: Notes) -> Floats:
    pgv = data.numbers("pgv_cm_s")
    known = ~np.isnan(pgv)
    if whole is not None:
        kept = known & data.pinned("pgv_cm_s")
        if replaced := int(np.sum(pipes & known & ~kept)):
            notes.assumptions.append(f"--pgv replaces the pgv_cm_s of {counted(replaced, 'pipe')}.")
        if kept[pipes].all():
            notes.warnings.append("--pgv has no effect: --links gives every pipe its own pgv_cm_s.")
        return np.where(kept, pgv, whole)
    if known[pipes].all():
        return pgv
    if known[pipes].any():
        raise InputError(
            f"--hazard finds no pgv_cm_s for {data.named(pipes & ~known, 'pipe')}. Give every pipe one, "
            "or give the known ones in a --links table and pass --pgv for the rest."
        )
    if not has_pgd:
        raise InputError("--hazard needs the ground motion. Pass --pgv, or give the links a pgv_cm_s.")
    notes.warnings.append("No --pgv or pgv_cm_s was given, so only ground failure breaks pipes.")
    return np.zeros(len(data))


def _material_factors(
    data: LinkData, pipes: Flags, hazard: str, given: Mapping[str, Factors], notes: Notes
) -> Floats:
    spellings, codes = data.materials()
    codes = codes[pipes]
    standard = _FACTORS[hazard]
    names = [
        next(
            (name for known in (given, standard) for name in material_lineage(spelling) if name in known),
            UNKNOWN,
        )
        for spelling in spellings
    ]
    table = {UNKNOWN: (1.0, 1.0), **standard, **given}
    factors = np.array([table[name] for name in names])[codes]
    if hazard == "ala" and "steel" not in given:
        steel = np.array([name == "steel" for name in names])[codes]
        factors[steel & (data.numbers("diameter_mm")[pipes] >= _LARGE_STEEL_MM)] = _ALA_LARGE_STEEL

    counts = np.bincount(codes, minlength=len(names))
    used = np.flatnonzero(counts)
    if unknown := [code for code in used if names[code] == UNKNOWN]:
        unlisted = [spellings[code] for code in unknown if material_name(spellings[code]) != UNKNOWN]
        notes.assumptions.append(
            f"The material of {counted(counts[unknown].sum(), 'pipe')} is unknown"
            + (f" or has no published factor ({some_of(unlisted)})" if unlisted else "")
            + ("." if UNKNOWN in given else ": they count as cast iron (factor 1).")
        )
    plain_steel = [c for c in used if names[c] == "steel" and not _SAYS_WELDED.search(spellings[c])]
    if plain_steel and "steel" not in given:
        notes.warnings.append(
            f"Steel ({counted(counts[plain_steel].sum(), 'pipe')}) gets the low factors of arc-welded steel. "
            "If its joints are gas-welded, riveted or screwed, raise them, as with --material-factor steel=1."
        )
    if idle := sorted(given.keys() - {names[code] for code in used}):
        present = some_of([spellings[code] or UNKNOWN for code in used], 10)
        notes.warnings.append(
            f"--material-factor for {some_of(idle)} fits no pipe. The pipes are of: {present}."
        )
    if applied := [f"{name} {_shown(given[name])}" for name in given if name not in idle]:
        notes.assumptions.append(f"Material factors replaced: {', '.join(applied)}.")
    return factors


def _shown(factors: Factors) -> str:
    return " and ".join(f"{factor:g}" for factor in dict.fromkeys(factors))


def _parse_factors(given: Any) -> dict[str, Factors]:
    """From a mapping to a factor or a pair, or from strings "MATERIAL=K" and "MATERIAL=K1:K2"."""
    if given is None or isinstance(given, Mapping):
        entries = list((given or {}).items())
    else:
        entries = [_parse_factor(text) for text in _as_list(given)]
    factors: dict[str, Factors] = {}
    for material, value in entries:
        pair = [check_number(f"--material-factor for {material}", part) for part in _as_list(value)]
        if len(pair) not in (1, 2):
            raise InputError(f"--material-factor for {material} takes one factor or two, not {len(pair)}.")
        if factors.setdefault(material_name(material), (pair[0], pair[-1])) != (pair[0], pair[-1]):
            raise InputError(f"--material-factor gives {material_name(material)} twice. Give it once.")
    return factors


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _parse_factor(text: Any) -> tuple[str, list[float]]:
    material, _, numbers = str(text).rpartition("=")
    try:
        if material.strip():  # a colon parts the pair, since "0,5" may be a decimal comma
            return material, [float(part) for part in numbers.split(":")]
    except ValueError:
        pass
    raise InputError(
        f"--material-factor takes MATERIAL=K, such as PVC=0.8, or MATERIAL=K1:K2 for shaking and "
        f"ground failure apart, not {text!r}."
    )
