"""The keywords of `fault_tree`."""

from functools import partial
from typing import Annotated, Literal, TypedDict

from netrel.core.inputs import Ids
from netrel.core.options.declaration import Option, count
from netrel.core.options.engine import TimeAndMemoryKeywords
from netrel.core.options.reading import EncodingKeyword

LogicName = Literal["hard", "soft", "probability", "fuzzy"]

_option = partial(Option, group="The tree")
_fuzzy = partial(Option, group="Fuzzy logic")


class _OwnKeywords(TypedDict, total=False):
    logic: Annotated[
        LogicName | None,
        # Checked with the file's own key of that name.
        _option(
            "NAME", "hard, soft, probability or fuzzy. Default: the file's.", check=lambda _, logic: logic
        ),
    ]
    exponent: Annotated[
        float | None,
        _fuzzy("N", "The calculated failure probability is 10^-N. Without it, the result is a factor."),
    ]
    size: Annotated[str | float | None, _fuzzy("U", "Read the result at this size, a number or a term.")]
    link: Annotated[Ids | None, _option("ID", "Write the result as this link's q.", repeatable=True)]
    node: Annotated[Ids | None, _option("ID", "Write the result as this node's q.", repeatable=True)]
    max_cuts: Annotated[
        int, _option("N", "List at most this many cut sets; 0 skips them.", default=10_000, check=count())
    ]


class FaultTreeKeywords(_OwnKeywords, EncodingKeyword, TimeAndMemoryKeywords):
    pass
