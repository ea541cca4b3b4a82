"""Runs a search for cuts under the user's limits, and holds or writes what it finds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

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
# The nodes that a search may visit to make sure of a ranking by loss, for each second of the time limit.
# That is about a tenth of what it could, and is the same on every machine.
_PROOF_WORK_A_SECOND = 5e6
_ENDLESS = 2**62


@dataclass(frozen=True, eq=False)
class Listing:
    cuts: CutList  # in no special order; fewer than `count` only beside a file that has them all
    count: int
    complete: bool
    top: int | None
    every: CutList | None  # all cuts of the network, where they are known
    # Where a ranking by loss is not certain, the greatest probability of a cut that was not reached.
    unseen_probability: float = 0.0


class Lister:
    """One request. Its time limit starts when it is made."""

    def __init__(self, cut_model: CutModel, file: CutFile | None = None) -> None:
        self._cut_model, self._search, self._file = cut_model, cut_model.search, file
        self._options = options = cut_model.model.options
        self._min_order, self._max_order = options.min_order, options.max_order
        self._deadline = Deadline(options.time_limit)

    @cached_property
    def _memory(self) -> float:
        return memory_budget(self._options.memory_limit)

    def count(self) -> tuple[int, bool]:
        """The number of cuts, and whether that is all of them."""
        shorter = self._count_up_to(self._min_order - 1) if (self._min_order or 0) > 1 else 0
        return self._count_up_to(self._max_order) - shorter, not shorter and self._none_is_longer()

    def _count_up_to(self, order: int | None) -> int:
        counting = self._search.count(order, self._memory)
        try:
            while True:
                self._check_time(next(counting), "a lower --max-order" if order else "--max-order K")
        except StopIteration as done:
            return int(done.value)

    def listing(self) -> Listing:
        """Unless the request says how many: all cuts if they are few, or else those that rank highest."""
        top, few = self._options.top, FEW_CUTS
        if top is not None:
            affordable = min(_MOST_TO_PICK_FROM, int(self._memory / _BYTES_A_CUT))
            few = max(few, min(_LISTED_FOR_A_RANKED * top, affordable))
        if (every := self._search.all_if_few(few)) is not None:
            cuts = every.of_orders(self._min_order, self._max_order)
            if top is not None or self._file is not None:
                cuts = self._cut_model.ranked(cuts, top)
            self._write(cuts)
            return Listing(cuts, len(cuts), len(cuts) == len(every), top, every)
        if top is None and (self._options.all or self._max_order is not None):
            return self._whole()
        return self._highest(top or DEFAULT_TOP)

    def _highest(self, top: int) -> Listing:
        """Cuts come most probable first, and none loses more than all demand. So a ranking by loss is
        certain once they are less probable than the weight of its last cut."""
        cut_model, search = self._cut_model, self._search
        by_loss = cut_model.total_demand is not None
        held, count, size, unseen = [], 0, 0, 0.0
        # One more than was asked for shows whether any is left out.
        for cuts in search.ranked(
            cut_model.q, _ENDLESS if by_loss else top + 1, self._max_order, self._min_order
        ):
            held.append(cuts)
            count, size = count + len(cuts), size + _bytes_of(cuts)
            if count <= top:
                self._write(cuts)
                self._check_time(count, "a lower --top" + " or --min-order" * bool(self._min_order))
                self._check_memory(count, size + search.bytes_needed, "a lower --top")
            elif by_loss:
                progress.report("Ranking cut sets by expected loss")
                held = [cut_model.ranked(CutList.joined(held), top)]
                unseen = cuts.probabilities(cut_model.q)[-1] if len(cuts) else unseen
                if unseen <= cut_model.weights(held[0])[-1]:
                    unseen = 0.0
                    break
                spent = search.work > _PROOF_WORK_A_SECOND * self._deadline.seconds
                if spent or self._deadline.passed or search.bytes_needed > self._memory:
                    break
            elif self._deadline.passed:  # only ties remain
                break
        else:
            unseen = 0.0
        cuts = cut_model.ranked(CutList.joined(held), top)
        if self._file is not None:
            self._file.replace_with(cuts)
        complete = count <= top and self._none_is_left_out()
        return Listing(cuts, len(cuts), complete, top, cuts if complete else None, float(unseen))

    def _whole(self) -> Listing:
        most = max(1, min(_HELD_BESIDE_A_FILE, int(self._memory / (4 * _BYTES_A_CUT))))
        narrower = f"{'a lower --max-order' if self._max_order else '--max-order K'}, or --top N"
        held, count, size = [], 0, 0
        for batch in self._search.batches(self._max_order):
            self._write(cuts := batch.of_orders(self._min_order, None))
            held.append(cuts)
            count, size = count + len(cuts), size + _bytes_of(cuts)
            self._check_time(count, narrower)
            if self._file is None:
                self._check_memory(count, size, f"{narrower}, --count or --out DIR")
            elif sum(map(len, held)) > 2 * most:
                held = [self._cut_model.ranked(CutList.joined(held), most)]
        cuts = CutList.joined(held)
        if self._file is not None:
            cuts = self._cut_model.ranked(cuts, most)
        complete = self._none_is_left_out()
        return Listing(cuts, count, complete, None, cuts if complete and len(cuts) == count else None)

    def _none_is_left_out(self) -> bool:
        shorter = self._search.batches(self._min_order - 1) if (self._min_order or 0) > 1 else ()
        return not any(len(cuts) or self._deadline.passed for cuts in shorter) and self._none_is_longer()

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
