"""Pipe materials under the spellings that utilities use."""

import re
import unicodedata

UNKNOWN = "unknown"

_SPELLINGS = {
    UNKNOWN: "unk, unkn, not known, unspecified, na, none, null, nan, all, any, 不明",
    "ductile iron": "di, dip, ductile, ductile cast iron, dci, dcip, ggg, ダクタイル鋳鉄管",
    "cast iron": "ci, cip, cast, grey iron, gray iron, grey cast iron, gray cast iron, gci, 鋳鉄管",
    "PVC": "vp, vinyl, polyvinyl chloride, upvc, pvcu, 塩化ビニル管",
    "steel": "sp, st, stl, ws, wsp, welded steel, mild steel, ms, 鋼管",
    "asbestos cement": "ac, acp, asbestos, transite, 石綿セメント管",
    "polyethylene": "pe, pep, polythene, ポリエチレン管",
    "lined ductile iron": "dicl, cldi, cldip",
    "lined cast iron": "cicl, clci",
    "lined steel": "mscl",
    "HDPE": "high density polyethylene, pehd, pe100",
    "MDPE": "medium density polyethylene, pe80",
    "HIVP": "high impact pvc",
    "cast iron, rubber gasket": "ci rubber gasket, cirg",
    "asbestos cement, rubber gasket": "ac rubber gasket, acrg",
}
# A variant is a material of its own where a table lists it, and otherwise counts as its family.
_FAMILY = {
    "lined ductile iron": "ductile iron",
    "lined cast iron": "cast iron",
    "lined steel": "steel",
    "HDPE": "polyethylene",
    "MDPE": "polyethylene",
    "HIVP": "PVC",
    "cast iron, rubber gasket": "cast iron",
    "asbestos cement, rubber gasket": "asbestos cement",
}


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


_NAME_OF = {
    _squeezed(spelling): name
    for name, others in _SPELLINGS.items()
    for spelling in (name, *others.split(","))
}


def material_name(spelling: object) -> str:
    """One name for all spellings of a material. Case, spaces and punctuation do not count."""
    key = "" if spelling is None else _squeezed(str(spelling))
    return _NAME_OF.get(key) or _NAME_OF.get(key.removesuffix("pipe")) or key or UNKNOWN


def material_lineage(spelling: object) -> tuple[str, ...]:
    """The names to look a material up by, the most specific first."""
    name = material_name(spelling)
    return (name, _FAMILY[name]) if name in _FAMILY else (name,)
