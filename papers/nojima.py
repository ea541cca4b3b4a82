"""Kobe's damage rates, and the uncertain reliability of blocks of pipes."""

from collections.abc import Iterator

import numpy as np

import netrel
from netrel.systems import RatePosterior, k_out_of_n, parallel, parallel_series, series, series_parallel
from papers.exhibits import Comparison, Figure, Row, curves, published, recomputed

CITATION = (
    'Nojima and Sugito, "System Reliability Analysis Taking Account of Uncertainty in Estimation of '
    'Failure Rate Index of Structural Units"'
)
LOST = "nothing, but Figures 2 to 13 print no numbers, so they are compared with recomputed values."

_BY_MATERIAL = {"DIP": "0.439", "CIP": "1.520", "VP": "0.464", "SP": "0.466", "unknown": "1.160"}
# By the least diameter: the printed rate, that of the pipes alone, and the failures of equipment.
_BY_DIAMETER = {
    0: ("1.734", "0.969", 15),
    100: ("0.878", "0.646", 207),
    200: ("0.914", "0.752", 52),
    300: ("0.833", "0.649", 53),
    500: ("0.582", "0.221", 54),
}
_FIGURES = ("mean", "sd", "5%", "95%", "density", "first-order mean", "first-order sd", "Beta p", "Beta q")
_RECORDS = ((1, 2), (10, 20), (100, 200))  # damages, and the km that were surveyed
_PIPE = RatePosterior(100, 200).component(1.0)
# Each system, the reliability at which its density is taken, and its figures.
_SYSTEMS = {
    "One pipe": (
        _PIPE,
        0.60,
        "0.604265 0.030232 0.554108 0.653583 12.9835 0.603506 0.030326 156.424 102.768",
    ),
    "4 in series": (
        series(_PIPE, count=4),
        0.13,
        "0.135326 0.026931 0.094271 0.182475 15.0283 0.132655 0.026663 21.336 139.504",
    ),
    "4 in parallel": (
        parallel(_PIPE, count=4),
        0.98,
        "0.974611 0.007765 0.960471 0.985599 50.8517 0.975286 0.007561 410.218 10.395",
    ),
    "SP(3,4)": (
        series_parallel(_PIPE, 3, 4),
        0.77,
        "0.771719 0.046956 0.689821 0.843798 8.3507 0.773030 0.047164 60.199 17.675",
    ),
    "PS(3,4)": (
        parallel_series(_PIPE, 3, 4),
        0.35,
        "0.351644 0.059785 0.256989 0.453609 6.6077 0.347508 0.060176 21.413 40.205",
    ),
    "SP(2,6)": (
        series_parallel(_PIPE, 2, 6),
        0.36,
        "0.361888 0.060740 0.264473 0.464389 6.4919 0.358363 0.061353 21.533 38.554",
    ),
    "PS(6,2)": (
        parallel_series(_PIPE, 6, 2),
        0.93,
        "0.931850 0.023294 0.889270 0.964669 16.4128 0.933954 0.022815 109.747 7.761",
    ),
    "4 of 12": (
        k_out_of_n(_PIPE, 4, 12),
        0.99,
        "0.984021 0.009081 0.966644 0.994815 56.5716 0.985690 0.008062 212.954 3.092",
    ),
    "8 of 12": (
        k_out_of_n(_PIPE, 8, 12),
        0.45,
        "0.452203 0.084705 0.314666 0.593769 4.6054 0.448155 0.086542 14.351 17.671",
    ),
}


def exhibits() -> Iterator[Comparison | Figure]:
    yield _kobe()
    yield from _one_pipe()
    yield from _systems()


def _kobe() -> Comparison:
    cells = netrel.fit_rates("kobe-1995").classes

    def pooled(equipment: int = 0, **wanted: object) -> RatePosterior:
        chosen = [cell for cell in cells if wanted.items() <= cell.items()]
        return RatePosterior(
            equipment + sum(c["damages"] for c in chosen), sum(c["length_km"] for c in chosen)
        )

    rates = [pooled(material=material).mode() for material in _BY_MATERIAL]
    rows = published([f"Rate of {name}" for name in _BY_MATERIAL], rates, " ".join(_BY_MATERIAL.values()))
    large, whole = pooled(material="unknown", diameter_min_mm=500), pooled()
    rows += [
        Row("Rate of CIP up to 75 mm", pooled(material="CIP", diameter_min_mm=0).mode(), "13.23"),
        Row("Rate of unknown, 500 mm and over", large.mode(), "1.165"),
        Row("Its damages", large.damages, "11", "12", "Its rate and both its totals need 12."),
        Row("Rate of all pipes", whole.mode(), "0.629"),
        Row("Their damages", whole.damages, "1056"),
        Row("Their km", whole.length_km, "1678.69", "1679.050", "The paper adds rounded totals."),
    ]
    for least, (printed, of_pipes, equipment) in _BY_DIAMETER.items():
        name, why = f"Rate from {least} mm", "The paper counts equipment here, and not by material."
        rows.append(Row(name, pooled(diameter_min_mm=least).mode(), printed, of_pipes, why))
        rows.append(Row(f"{name}, with equipment", pooled(equipment, diameter_min_mm=least).mode(), printed))
    return Comparison("Table 1: damages per km of Kobe's water mains in 1995", rows)


def _one_pipe() -> Iterator[Comparison | Figure]:
    rates = {f"{damages} on {km} km": RatePosterior(damages, km) for damages, km in _RECORDS}
    rate = RatePosterior(100, 200)
    rows = recomputed(
        [f"Rate, {name}" for name in ("mean", "sd", "density at 0.5", "5%", "50%", "95%")],
        [rate.mean(), rate.std(), rate.pdf(0.5), *rate.ppf([0.05, 0.5, 0.95])],
        "0.505000 0.050249 7.972199 0.425286 0.503334 0.590396",
    )
    forecasts = (
        "0.444444 0.296296 0.148148 0.065844",
        "0.584679 0.306261 0.087503 0.018056",
        "0.604265 0.303636 0.077042 0.013160",
    )
    for (name, record), values in zip(rates.items(), forecasts, strict=True):
        names = [f"P({count} damages on 1 km), after {name}" for count in range(4)]
        rows += recomputed(names, record.forecast(1).pmf(range(4)), values)
    printed = f"{np.exp(-100 / 200):.6f}"
    why = "Equation (14) is the plug-in estimate, and not the mode of (13)."
    rows += [
        Row("Mode of the reliability", _PIPE.mode(), printed, "0.605009", why),
        Row("Plug-in", _PIPE.plug_in(), printed),
    ]
    yield Comparison("One pipe of 1 km, after 100 damages on 200 km", rows)

    x, counts = np.linspace(0.005, 0.995, 199), range(6)
    panels = [
        curves("Rate (6)", "Damages per km", "Density", 2 * x, {n: r.pdf(2 * x) for n, r in rates.items()}),
        curves(
            "Damages on 1 km (8)",
            "Damages",
            "Probability",
            counts,
            {n: r.forecast(1).pmf(counts) for n, r in rates.items()},
        ),
        curves(
            "Reliability of 1 km (13)",
            "Reliability",
            "Density",
            x,
            {n: r.component().pdf(x) for n, r in rates.items()},
        ),
    ]
    yield Figure("pipe", "What longer records say of one pipe", panels)


def _systems() -> Iterator[Comparison | Figure]:
    rows, panels = [], []
    for name, (block, at, values) in _SYSTEMS.items():
        beta = block.beta_fit()
        ours = [
            block.mean(),
            block.std(),
            *block.ppf([0.05, 0.95]),
            block.pdf(at),
            *block.first_order(),
            *beta.args,
        ]
        rows += recomputed([f"{name}, {figure}" for figure in _FIGURES], ours, values)
        y = np.linspace(*block.ppf([1e-4, 1 - 1e-4]), 120)
        panels.append(
            curves(name, "Reliability", "Density", y, {"exact": block.pdf(y), "Beta fit": beta.pdf(y)})
        )
    pipes = RatePosterior(101, 199.7).component(), RatePosterior(62, 60.56).component()
    for join, values in (
        (series, "0.212024 0.029786 0.214105 0.029778"),
        (parallel, "0.741364 0.026985 0.743062 0.026840"),
    ):
        block = join(*pipes)
        names = [f"DIP and CIP in {join.__name__}, {figure}" for figure in (*_FIGURES[5:7], *_FIGURES[:2])]
        rows += recomputed(names, [*block.first_order(), block.mean(), block.std()], values)
    yield Comparison("The reliability of systems of such pipes", [*rows, *_as_a_network()])
    yield Figure("systems", "The density of the reliability, and its Beta fit (42, 43)", panels)


def _as_a_network() -> list[Row]:
    """Four pipes in series again, by draws of the rate through the network engine."""
    links = [{"from": place, "to": place + 1, "length_m": 1000, "material": "DIP"} for place in range(4)]
    records = [{"material": "DIP", "length_km": 200, "damages": 100}]
    spread = netrel.analyze(links, source=0, demand=4, records=records, uncertainty=True).uncertainty
    assert spread is not None and spread.beta is not None
    mean, sd = 0.135326, 0.026931
    size = mean * (1 - mean) / sd**2 - 1
    # The network's Beta is that of its failure, so the shapes change places.
    return [
        Row(
            f"4 in series as a network, Beta {name} from exact moments",
            ours,
            "",
            f"{shape:.2f}",
            our_error=0.02 * shape,
        )
        for name, ours, shape in (
            ("p", spread.beta["b"], mean * size),
            ("q", spread.beta["a"], (1 - mean) * size),
        )
    ]
