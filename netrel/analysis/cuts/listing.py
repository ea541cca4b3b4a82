"""Runs a search for cuts under the user's limits, and holds or writes what it finds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from netrel.analysis.cuts.measures import FussellVeselyTally
from netrel.analysis.cuts.model import FEW_CUTS, CutModel
from netrel.core import progress
from netrel.core.errors import LimitError
from netrel.core.formatting import counted, quantity
from netrel.engine.cuts.lists import CutList
from netrel.engine.runtime import Deadline, memory_budget

if TYPE_CHECKING:
    from netrel.analysis.cuts.file import CutFile

DEFAULT_TOP = 100

_HELD_BESIDE_A_FILE = 100_000
_BYTES_A_CUT, _BYTES_A_MEMBER = 600, 40  # by the time that it is JSON
# To list a cut costs about a thirtieth of ranking one, so a long top is best picked from all.
_LISTED_FOR_A_RANKED, _MOST_TO_PICK_FROM = 30, 1_000_000


@dataclass(frozen=True, eq=False)
class Listing:
    cuts: CutList  # in no special order; fewer than `count` only beside a file that has them all
    count: int
    complete: bool
    top: int | None
    every: CutList | None  # all cuts of the network, where they are known
    tally: FussellVeselyTally | None = None  # of the listed cuts, where they are not all held


class Lister:
    """One request. Its time limit starts when it is made."""

    def __init__(self, cut_model: CutModel, max_order: int | None, file: CutFile | None = None) -> None:
        self._cut_model, self._search, self._q = cut_model, cut_model.search, cut_model.q
        self._max_order, self._file = max_order, file
        options = cut_model.model.options
        self._deadline, self._memory_limit = Deadline(options.time_limit), options.memory_limit

    @cached_property
    def _memory(self) -> float:
        return memory_budget(self._memory_limit)

    def count(self) -> tuple[int, bool]:
        """The number of cuts, and whether that is all of them."""
        count = 0
        for more in self._search.counts(self._max_order):
            count += more
            self._check_time(count, "a lower --max-order" if self._max_order else "--max-order K")
        return count, self._none_is_longer()

    def listing(self, top: int | None) -> Listing:
        """With neither `top` nor an order: all cuts if they are few, or else the most probable."""
        few = FEW_CUTS
        if top is not None:
            affordable = min(_MOST_TO_PICK_FROM, int(self._memory / _BYTES_A_CUT))
            few = max(few, min(_LISTED_FOR_A_RANKED * top, affordable))
        if (every := self._search.all_if_few(few)) is not None:
            cuts = every.up_to_order(self._max_order)
            if top is not None or self._file is not None:
                cuts = cuts.most_probable(self._q, top)
            self._write(cuts)
            return Listing(cuts, len(cuts), len(cuts) == len(every), top, every)
        if top is None and self._max_order is not None:
            return self._up_to_order()
        return self._most_probable(top or DEFAULT_TOP)

    def _most_probable(self, top: int) -> Listing:
        found, count, size = [], 0, 0
        # One more than was asked for shows whether any is left out.
        for cuts in self._search.ranked(self._q, top + 1, self._max_order):
            found.append(cuts)
            count, size = count + len(cuts), size + _bytes_of(cuts)
            if count <= top:
                self._write(cuts)
                self._check_time(count, "a lower --top")
                self._check_memory(count, size + self._search.bytes_needed, "a lower --top")
            elif self._deadline.passed:  # only ties remain
                break
        cuts = CutList.joined(found).most_probable(self._q, top)
        if self._file is not None:
            self._file.replace_with(cuts)
        complete = count <= top and self._none_is_longer()
        return Listing(cuts, len(cuts), complete, top, cuts if complete else None)

    def _up_to_order(self) -> Listing:
        tally = FussellVeselyTally(self._q, self._cut_model.total_demand)
        most = max(1, min(_HELD_BESIDE_A_FILE, int(self._memory / (4 * _BYTES_A_CUT))))
        held, count, size = [], 0, 0
        for cuts in self._search.batches(self._max_order):
            self._write(cuts)
            held.append(cuts)
            count, size = count + len(cuts), size + _bytes_of(cuts)
            self._check_time(count, "a lower --max-order, or --top N")
            if self._file is None:
                self._check_memory(count, size, "a lower --max-order, or --top N, --count or --out DIR")
                continue
            tally.add(cuts)
            if sum(map(len, held)) > 2 * most:
                held = [CutList.joined(held).most_probable(self._q, most)]
        cuts = CutList.joined(held)
        if self._file is not None:
            cuts = cuts.most_probable(self._q, most)
        complete, all_held = self._none_is_longer(), len(cuts) == count
        every = cuts if complete and all_held else None
        return Listing(cuts, count, complete, None, every, None if all_held else tally)

    def _none_is_longer(self) -> bool:
        """False also where time runs out before that is known."""
        longer: Iterable[bool] = () if self._max_order is None else self._search.longer_than(self._max_order)
        return not any(found or self._deadline.passed for found in longer)

    def _write(self, cuts: CutList) -> None:
        if self._file is not None:
            self._file.add(cuts)

    def _check_time(self, count: int, remedy: str) -> None:
        progress.report(f"Finding cut sets ({count:,} so far)")
        if self._deadline.passed:
            limit = f"the time limit of {self._deadline.seconds:g} s"
            raise self._stopped(limit, count, f"{remedy}, or raise --time-limit")

    def _check_memory(self, count: int, needed: float, remedy: str) -> None:
        if needed > self._memory:
            limit = f"the memory limit of {quantity(self._memory / 2**20)} MB"
            raise self._stopped(limit, count, f"{remedy}, or raise --memory-limit")

    def _stopped(self, limit: str, count: int, remedy: str) -> LimitError:
        kept = f" They are kept in {self._file.path}." if self._file and self._file.count else ""
        return LimitError(
            f"The search reached {limit} after {counted(count, 'cut set')}.{kept} Give {remedy}."
        )


def _bytes_of(cuts: CutList) -> int:
    return _BYTES_A_CUT * len(cuts) + _BYTES_A_MEMBER * len(cuts.members)
