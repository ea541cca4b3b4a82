"""Gives every link its failure probability, from a links table, the options or the network file."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from netrel.core.errors import InputError
from netrel.core.formatting import counted
from netrel.core.notes import Notes
from netrel.core.options.declaration import flag
from netrel.core.options.parsed import Options
from netrel.network.ids import shared_q
from netrel.numerics.gamma import Floats
from netrel.probabilities.breaklog.fit import FittedLog
from netrel.probabilities.breaklog.links import classes_from_log
from netrel.probabilities.breaklog.pipes import Pipes, pipes_of_links
from netrel.probabilities.everyday import note_repairs, repair_hours_of, share_of_time
from netrel.probabilities.ground_motion import break_rates
from netrel.probabilities.learning import learn
from netrel.probabilities.link_data import Flags, LinkData
from netrel.probabilities.named import named_q
from netrel.probabilities.records.classes import LinkClass, classify, covered_by
from netrel.probabilities.records.damage import Records, years_analysed
from netrel.probabilities.reinforced import Reinforcements, reinforcements_of

DEFAULT_RATE = 0.1  # breaks per km


@dataclass(frozen=True, eq=False)
class LinkProbabilities:
    q: Floats  # the posterior mean, where the rate is learned from records
    q_sd: Floats  # from the link's own `q_sd` or its class's posterior; 0 where q is certain
    varies_alone: Flags  # has a `q_sd` of its own
    breaks: Floats  # the expected number; q itself where no rate is known
    repair_hours: Floats | None = None  # under `everyday`, where q is a share of time and breaks are a year's
    classes: tuple[LinkClass, ...] = ()
    misfit: str = ""  # why a `q_sd` cannot be drawn around the q that a rate or an option gave
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    reinforcements: Reinforcements | None = None
    unreinforced: LinkProbabilities | None = None  # the same links without those

    @property
    def are_known(self) -> bool:
        """Whether no link has records or a `q_sd`."""
        return not self.classes and not self.varies_alone.any()

    def reinforced(self, by: Reinforcements | None) -> LinkProbabilities:
        """The spread follows to first order. Of a link and its twins, the first repair ends the outage."""
        if by is None:
            return self
        return replace(
            self,
            q=by.applied_to(self.q),
            q_sd=by.gradient_at(self.q) * self.q_sd,
            breaks=self.breaks * by.factor * by.copies,
            repair_hours=None if self.repair_hours is None else self.repair_hours / by.copies,
            assumptions=(*self.assumptions, by.describe()),
            reinforcements=by,
            unreinforced=self,
        )


def link_probabilities(
    data: LinkData, options: Options, pinned_by: str = "--links table"
) -> LinkProbabilities:
    """Each link takes the first that applies: the `links` table, the options, the file, the default."""
    work = _Assignment(data, repair_hours_of(data, options))
    work.take_pinned(pinned_by)
    work.take_option(options)
    work.take_from_file()
    work.take_default()
    if work.repair_hours is not None:
        note_repairs(data, work.breaks > 0, options, work.notes)
    return work.finished().reinforced(reinforcements_of(data))


class _Assignment:
    """Each step gives a probability to some of the links that have none yet, and says so."""

    def __init__(self, data: LinkData, repair_hours: Floats | None) -> None:
        self.data, self.notes, self.repair_hours = data, Notes(), repair_hours
        self.own_q, self.own_rate = data.numbers("q", 1.0), data.numbers("rate")
        self.has_q, self.has_rate = ~np.isnan(self.own_q), ~np.isnan(self.own_rate)
        self.has_length = ~np.isnan(data.length_km)
        self.q, self.q_sd, self.breaks = np.zeros((3, len(data)))
        self.open = np.ones(len(data), bool)
        self.kept_own_q = np.zeros(len(data), bool)
        self.classes: list[LinkClass] = []
        self.files: tuple[Path, ...] = ()

    def take_pinned(self, table: str) -> None:
        by_q = self.data.pinned("q") & self.has_q
        by_rate = self.data.pinned("rate") & self.has_rate & ~by_q
        self._take_own(by_q, by_rate, f"the {table}")

    def take_option(self, options: Options) -> None:
        names = ("q", "rate", "records", "hazard")
        name = next((name for name in names if getattr(options, name) is not None), None)
        if name is None:
            return
        before = self.open.copy()
        if isinstance(options.q, Mapping):
            self._take_named(options.q)
        elif options.q is not None:
            self._take_q(before, options.q)
        elif options.rate is not None:
            self._take_rate(self._measured(before, name), options.rate, "")
        elif options.hazard is not None:
            if (pipes := self._measured(before & self.data.is_pipe, name)).any():
                self._set_rate(pipes, break_rates(self.data, pipes, options, self.notes))
        else:
            self._take_records(options)
        taken = before & ~self.open
        if not taken.any():
            why = (
                "no link is of a kind that it covers" if before.any() else "--links gives every link its own"
            )
            self.notes.warnings.append(f"{flag(name)} has no effect: {why}.")
        if replaced := int(np.sum(taken & (self.has_q | self.has_rate))):
            self._say(f"{flag(name)} replaces the network's own q or rate on {counted(replaced, 'link')}.")

    def take_from_file(self) -> None:
        self._take_own(self.open & self.has_q, self.open & self.has_rate & ~self.has_q, "the network")

    def take_default(self) -> None:
        if (unknown := self.open & self.data.is_pipe & ~self.has_length).any():
            raise InputError(
                f"Neither a probability nor a length is known for {self.data.named(unknown)}. "
                "Pass --q, or give each a q or a length_m, in the network file or a --links table."
            )
        by_default = self.open & self.has_length
        if (
            shaken := by_default & ((self.data.numbers("pgv_cm_s") > 0) | (self.data.numbers("pgd_cm") > 0))
        ).any():
            self.notes.warnings.append(
                f"The ground motion given for {self.data.named(shaken)} is not used. "
                "Pass --hazard ala or --hazard hazus to take the rates from it."
            )
        self._take_rate(by_default, DEFAULT_RATE, "No probability was given, so ")
        if self.open.any():
            self._say(f"Pumps and valves that have no q never fail: {counted(int(self.open.sum()), 'link')}.")

    def finished(self) -> LinkProbabilities:
        own_sd = self.data.numbers("q_sd")
        alone = own_sd > 0
        too_wide = alone & (own_sd**2 >= self.q * (1 - self.q))
        if (too_wide & self.kept_own_q).any():
            raise InputError(self._misfit(too_wide & self.kept_own_q, own_sd))
        if apart := int(np.sum(alone & (self.q_sd > 0))):
            self._say(f"The q_sd of {counted(apart, 'link')} replaces the uncertainty of the records.")
        return LinkProbabilities(
            q=self.q,
            q_sd=np.where(alone, own_sd, self.q_sd),
            varies_alone=alone,
            breaks=self.breaks,
            repair_hours=self.repair_hours,
            classes=tuple(self.classes),
            misfit=self._misfit(too_wide, own_sd) if too_wide.any() else "",
            assumptions=tuple(self.notes.assumptions),
            warnings=tuple(self.notes.warnings),
            files=self.files,
        )

    def _take_own(self, by_q: Flags, by_rate: Flags, source: str) -> None:
        if (unmeasured := by_rate & ~self.has_length & self.data.is_pipe).any():
            raise InputError(
                f"A rate per km needs a length, and {source} gives a rate to {self.data.named(unmeasured)} "
                "with none. Add a length_m, or give a q in place of the rate."
            )
        if (unmeasured := by_rate & ~self.has_length).any():
            self.notes.warnings.append(
                f"A rate per km has no effect on pumps and valves, which have no length: "
                f"{self.data.named(unmeasured)}. Give them a q."
            )
        by_rate = by_rate & self.has_length
        self.kept_own_q |= by_q
        self._set_q(by_q, self.own_q[by_q])
        self._set_rate(by_rate, self.own_rate[by_rate])
        parts = [
            f"the {name} of {'every link' if chosen.all() else counted(int(chosen.sum()), 'link')}"
            for name, chosen in (("q", by_q), ("break rate", by_rate))
            if chosen.any()
        ]
        if parts:
            self._say(f"{source} gives {' and '.join(parts)}.")

    def _take_q(self, chosen: Flags, q: float) -> None:
        if chosen.any():
            how = "with probability {:g}" if self.repair_hours is None else "for the share {:g} of the time"
            self._say(f"{self._subject(chosen)} {how.format(q)}.")
        self._set_q(chosen, q)
        shares = self.data.numbers("part_share", 1.0)
        if (parts := chosen & (shares < 1)).any():
            self._set_q(parts, np.array([shared_q(q, share) for share in shares[parts].tolist()]))
            self._say("The parts of a split link share its probability.")

    def _take_named(self, given: Mapping[Hashable, float]) -> None:
        q = named_q(self.data, given)
        named = ~np.isnan(q)
        if (chosen := self.open & named).any():
            left_out = self.open & ~named
            whose = "every link" if chosen.all() else counted(int(chosen.sum()), "link")
            rest = f" and leaves out {self.data.named(left_out)}" if left_out.any() else ""
            self._say(f"The mapping of probabilities gives the q of {whose}{rest}.")
            if (overruled := named & ~chosen).any():
                self._say(f"--links wins over it for {self.data.named(overruled)}.")
        self._set_q(chosen, q[chosen])

    def _take_rate(self, chosen: Flags, rate: float, reason: str) -> None:
        if chosen.any():
            advice = " (the default: set --rate, --records or --hazard)" if reason else ""
            yearly = "" if self.repair_hours is None else " and year"
            self._say(f"{reason}{self._subject(chosen)} at {rate:g} breaks per km{yearly}{advice}.")
            self._set_rate(chosen, rate)

    def _take_records(self, options: Options) -> None:
        pipes = cache(lambda: pipes_of_links(self.data))
        records = learn(options.records, options, pipes)
        if isinstance(records, FittedLog):
            self._take_log(records, pipes(), options)
        else:
            self._take_table(records, options)

    def _take_log(self, fitted: FittedLog, pipes: Pipes, options: Options) -> None:
        log = fitted.log
        years = years_analysed(log.name, options.years, self.repair_hours is not None)
        self.files = log.files + fitted.pipes.files
        self.notes.warnings += log.notes.warnings
        if (chosen := self._measured(self.open & self.data.is_pipe, "records")).any():
            self._take_classes(classes_from_log(fitted, self.data, pipes, chosen, years, self.notes))
            self.notes.assumptions += log.notes.assumptions

    def _take_table(self, records: Records, options: Options) -> None:
        period = records.period(options.years, everyday=self.repair_hours is not None)
        self.files = records.files
        self.notes.warnings += records.warnings
        chosen = self.open & covered_by(records, self.data)
        chosen = (chosen & ~self.data.is_pipe) | self._measured(chosen & self.data.is_pipe, "records")
        if not chosen.any():
            return
        self._take_classes(classify(self.data, chosen, records, period, self.notes))
        self.notes.assumptions += records.assumptions

    def _take_classes(self, classes: list[LinkClass]) -> None:
        for member in classes:
            if self.repair_hours is not None:
                member = replace(member, repair_hours=self.repair_hours[member.links])
            self.q[member.links], self.q_sd[member.links] = member.q_moments()
            self.breaks[member.links] = member.rates.mean * member.exposure
            self.open[member.links] = False
            self.classes.append(member)

    def _measured(self, chosen: Flags, option: str) -> Flags:
        """Those that have a length. A pipe without one may keep its own q, unless that leaves none."""
        measured = chosen & self.has_length
        unmeasured = chosen & self.data.is_pipe & ~self.has_length
        stuck = unmeasured & ~self.has_q if self.has_length.any() else unmeasured
        if stuck.any():
            raise InputError(
                f"{flag(option)} gives breaks per km, and no length is known for {self.data.named(stuck)}. "
                "Give each a length_m or a q in a --links table, or pass --q in its place."
            )
        if unmeasured.any():
            self.notes.warnings.append(
                f"{flag(option)} cannot apply to {self.data.named(unmeasured)} without a length: "
                "the network's own q is kept."
            )
        return measured

    def _set_q(self, chosen: Flags, q: Floats | float) -> None:
        self.q[chosen] = self.breaks[chosen] = q
        self.open = self.open & ~chosen

    def _set_rate(self, chosen: Flags, per_km: Floats | float) -> None:
        with np.errstate(over="ignore"):
            self.breaks[chosen] = per_km * self.data.length_km[chosen]
        if self.repair_hours is None:
            self.q[chosen] = -np.expm1(-self.breaks[chosen])
        else:
            self.q[chosen] = share_of_time(self.breaks[chosen], self.repair_hours[chosen])
        self.open = self.open & ~chosen

    def _subject(self, chosen: Flags) -> str:
        if chosen.all():
            return "every link fails"
        if np.array_equal(chosen, self.data.is_pipe):
            return "every pipe fails"
        count = int(np.count_nonzero(chosen))
        return f"{counted(count, 'link')} {'fails' if count == 1 else 'fail'}"

    def _say(self, sentence: str) -> None:
        self.notes.assumptions.append(sentence[0].upper() + sentence[1:])

    def _misfit(self, too_wide: Flags, q_sd: Floats) -> str:
        first, *others = np.flatnonzero(too_wide).tolist()
        link, q = self.data.links[first], self.q[first]
        return (
            f"The q_sd of link {link.id!r} is {q_sd[first]:g}, which is impossible for its q of {q:.4g}: "
            f"it must be below sqrt(q * (1 - q)) = {np.sqrt(q * (1 - q)):.4g}. Lower it or leave it out."
            + (f" The same holds for {counted(len(others), 'more link')}." if others else "")
        )
