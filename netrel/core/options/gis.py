"""How to read a map layer."""

from functools import partial
from typing import Annotated, TypedDict

from netrel.core.options.declaration import Option

_option = partial(Option, group="Map layers")


class GisKeywords(TypedDict, total=False):
    snap: Annotated[float | None, _option("METRES", "Join line ends that lie this close.")]
