"""A WNTR model object, read as the .inp file that it writes."""

import copy
import re
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from netrel.core.errors import InputError
from netrel.io.epanet.reader import read_epanet
from netrel.io.text import Text, read_text
from netrel.network.parts import NetworkParts

_NAME = "The WNTR model's .inp"
_US_UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD")


def wntr_parts(model: Any, demand_at: str = "mean") -> NetworkParts:
    try:
        text = whole = _inp_text(model)
    except InputError:
        # WNTR's own simulator takes conditions that EPANET's format has no words for.
        bare = copy.deepcopy(model)
        for name in bare.control_name_list:
            bare.remove_control(name)
        text, whole = _inp_text(bare), ""
    actions = "".join(_actions(model, timed=not whole))
    read = Text(_NAME, Path(), text.replace("\n[END]", f"\n[RULES]\nRULE all\n{actions}[END]"))
    in_inches = str(model.options.hydraulic.inpfile_units).upper() in _US_UNITS
    parts = read_epanet(read, demand_at, placeholder_mm=0.254 if in_inches else 0.01)
    parts.epanet = whole or None
    for link in parts.links:
        if tag := model.get_link(link.id).tag:  # the file keeps only its first word
            link.attributes["material"] = str(tag)
    return parts


def _inp_text(model: Any) -> str:
    from wntr.epanet.io import InpFile

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path = Path(folder, "model.inp")
        try:
            InpFile().write(str(path), model, units="LPS", force_coordinates=True)
        except Exception as error:  # whatever a model's own values make the writer raise
            raise InputError(f"WNTR cannot write this model as an EPANET file: {error!r}.") from None
        text = read_text(path).content
    # WNTR rounds multipliers to six decimals, and those that carry a flow in m3/s need more.
    rows = "".join(
        f"{name} {float(factor)!r}\n" for name, pattern in model.patterns() for factor in pattern.multipliers
    )
    text = re.sub(r"(?ms)^\[PATTERNS\]\n.*?(?=^\[)", lambda _: f"[PATTERNS]\n{rows}\n", text)
    return text[text.index("[TITLE]") :]  # the time of writing stands above


def _actions(model: Any, *, timed: bool) -> Iterator[str]:
    """What controls may do to links, as a rule's actions: the writer skips some controls in silence."""
    from wntr.network import LinkStatus
    from wntr.network.controls import SimTimeCondition, TimeOfDayCondition

    for _, control in model.controls():
        if timed or not isinstance(control.condition, SimTimeCondition | TimeOfDayCondition):
            for action in control.actions():
                target, attribute = action.target()
                if hasattr(target, "link_type") and attribute in ("status", "setting", "base_speed"):
                    value = action._value  # WNTR has no public way to ask for it
                    if attribute == "status" and not isinstance(value, str):
                        value = LinkStatus(int(value)).name
                    yield f"THEN LINK {target.name} SETTING IS {value}\n"
