"""How to read a map layer."""

from functools import partial
from typing import Annotated, Literal, TypedDict

from netrel.core.options.declaration import Option, number

_option = partial(Option, group="Map layers")


class GisKeywords(TypedDict, total=False):
    layer: Annotated[str | None, _option("NAME", "The layer of lines, in a file that has several.")]
    snap: Annotated[
        float | None,
        _option("METRES", "How close a line's end must lie to meet another.", default=0.01, check=number()),
    ]
    junctions: Annotated[
        Literal["ends", "touching", "crossing"] | None,
        _option(
            "WHERE",
            "Where lines meet: at their ends, also where an end is touching a line, or at every crossing.",
            default="touching",
        ),
    ]
    crs: Annotated[
        str | None, _option("CODE", "The coordinate system of files that name none, such as EPSG:27700.")
    ]
