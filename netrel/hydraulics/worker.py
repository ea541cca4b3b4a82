"""The program of a worker process: one open EPANET project, which solves snapshots on request.

It is run by its path and imports only the standard library and the toolkit, so that it starts in a few
hundredths of a second. Requests and replies are pickles on stdin and stdout. It ends when stdin does.
"""

import math
import os
import pickle
import sys
import tempfile
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

# The toolkit's codes.
_ELEVATION, _BASE_DEMAND, _HEAD, _DEMAND_FLOW = 0, 1, 10, 31
_INITIAL_STATUS, _INITIAL_SPEED, _FLOW, _STATUS, _SPEED, _SPEED_PATTERN, _PUMP_STATE = 4, 5, 8, 11, 12, 15, 16
_NODE_COUNT, _TANK_COUNT, _LINK_COUNT, _CONTROL_COUNT = 0, 1, 2, 5
_CHECK_VALVE, _PIPE, _PUMP, _PUMP_OFF = 0, 1, 2, 2
_TRIALS, _ACCURACY, _EXTRA_TRIALS, _CHECK_EVERY, _CHECK_UNTIL, _DAMP_BELOW = 0, 1, 14, 15, 16, 17
_PRESSURE_UNIT, _METRES, _PRESSURE_DRIVEN, _FROM_INITIAL_FLOWS = 25, 2, 1, 10
_ITERATIONS, _RELATIVE_ERROR = 0, 1
_FIRST_ERROR = 100  # lower codes are warnings

# Tried in turn until one converges. None is the file's own setting, and 1e-3 is EPANET's usual accuracy.
_ATTEMPT_OPTIONS = (_TRIALS, _ACCURACY, _CHECK_EVERY, _CHECK_UNTIL, _DAMP_BELOW)
_ATTEMPTS = (
    (100, 1e-4, None, None, None),
    (100, 1e-4, 10, 100, 0.0),
    (200, 1e-4, 2, 10, 0.1),
    (200, 1e-3, 2, 10, 0.0),
    (200, 1e-3, 5, 200, 10.0),
)
_ROUNDING = 1e-6  # of the total demand

# Links and nodes are numbered from 1, as EPANET has them.
Scenario = tuple[Sequence[int], Sequence[tuple[int, float]]]  # the closed links, and the changed demands


class ToolkitError(Exception):
    pass


class Project:
    """It uses the single-project functions, since epanet-plus 0.3.1 binds EN_getstatistic wrongly."""

    def __init__(self, toolkit: Any, text: str, pressure: float) -> None:
        self._toolkit = toolkit
        self._open(text)
        call = self.call
        call("setoption", _PRESSURE_UNIT, _METRES)
        call("setoption", _EXTRA_TRIALS, 0)
        call("setdemandmodel", _PRESSURE_DRIVEN, 0.0, pressure, 0.5)
        self._demands = [0.0, *call("getnodevalues", _BASE_DEMAND)]
        # Values pass as single precision, so every scenario must meet them as they are once put back.
        for node, demand in enumerate(self._demands):
            if demand:
                call("setnodevalue", node, _BASE_DEMAND, demand)
        self._total = math.fsum(demand for demand in self._demands if demand > 0)
        self._wells = [node for node, demand in enumerate(self._demands) if demand < 0]
        types = {link: call("getlinktype", link) for link in range(1, call("getcount", _LINK_COUNT) + 1)}
        self._check_valves = {link for link, kind in types.items() if kind == _CHECK_VALVE}
        self._made_plain: set[int] = set()
        pumps = [link for link, kind in types.items() if kind == _PUMP]
        self._speed_patterns = {pump: call("getlinkvalue", pump, _SPEED_PATTERN) for pump in pumps}
        self._initial = {
            pump: (call("getlinkvalue", pump, _INITIAL_STATUS), call("getlinkvalue", pump, _INITIAL_SPEED))
            for pump in pumps
        }
        for pump in pumps:
            self._set_initial(pump, *self._initial[pump])
        self._junctions = call("getcount", _NODE_COUNT) - call("getcount", _TANK_COUNT)
        self._controls: dict[int, list[tuple[Any, ...]]] = {}
        for index in range(1, call("getcount", _CONTROL_COUNT) + 1):
            control = (index, *call("getcontrol", index))
            self._controls.setdefault(control[2], []).append(control)
            self._switch(control, on=True)
        self._own_options = {option: call("getoption", option) for option in _ATTEMPT_OPTIONS}
        self._attempt: tuple[float | None, ...] = ()

    def call(self, name: str, *arguments: Any) -> Any:
        code, *values = getattr(self._toolkit, f"EN{name}")(*arguments)
        if code >= _FIRST_ERROR:
            raise ToolkitError(self._toolkit.EN_geterror(code)[1])
        return values[0] if len(values) == 1 else values

    def ids(self) -> tuple[list[str], list[str]]:
        nodes, links = (range(1, self.call("getcount", kind) + 1) for kind in (_NODE_COUNT, _LINK_COUNT))
        return [self.call("getnodeid", n) for n in nodes], [self.call("getlinkid", n) for n in links]

    def deliveries(self, scenarios: Sequence[Scenario]) -> tuple[bytes, list[bool]]:
        """The flow to each node's consumers in each scenario, and whether EPANET converged."""
        flows, balanced = array("d"), []
        for scenario in scenarios:
            converged, _, delivered, _ = self._solve(scenario, True, False)
            flows.extend(delivered)
            balanced.append(converged)
        return flows.tobytes(), balanced

    def state(self, scenario: Scenario, standby: bool) -> tuple[Any, ...]:
        """Whether it converged and whether standby pumps run; deliveries, pressure heads and link flows."""
        converged, started, delivered, more = self._solve(scenario, standby, True)
        return converged, started, delivered, *more

    def _solve(self, scenario: Scenario, standby: bool, in_full: bool) -> tuple[bool, bool, Any, Any]:
        closed, demands = scenario
        self._retype(self._check_valves.intersection(closed))
        for node, demand in demands:
            self.call("setnodevalue", node, _BASE_DEMAND, demand)
        wanted = self._total - sum(max(self._demands[node], 0.0) for node, _ in demands)
        with self._uncontrolled(closed):
            converged, started = self._run(closed), False
            total, delivered, more = self._read(in_full)
            is_short = not converged or total < wanted - _ROUNDING * self._total
            if standby and is_short and (pumps := self._idle_pumps(closed)):
                with self._uncontrolled(pumps), self._running(pumps):
                    if self._run(closed):
                        second = self._read(in_full)
                        if not converged or second[0] > total:
                            (total, delivered, more), converged, started = second, True, True
        for node, _ in demands:
            self.call("setnodevalue", node, _BASE_DEMAND, self._demands[node])
        return converged, started, delivered, more

    def _run(self, closed: Sequence[int]) -> bool:
        toolkit = self._toolkit
        for attempt in _ATTEMPTS:
            if attempt != self._attempt:
                for option, value in zip(_ATTEMPT_OPTIONS, attempt, strict=True):
                    self.call("setoption", option, self._own_options[option] if value is None else value)
                self._attempt = attempt
            # This also puts back every status, so that no scenario depends on the one before.
            self.call("initH", _FROM_INITIAL_FLOWS)
            for link in closed:
                toolkit.ENsetlinkvalue(link, _STATUS, 0)
            # The code of a warning does not tell: one for a pump hides that for a valve that never settles.
            code = toolkit.ENrunH()[0]
            trials, error = (self.call("getstatistic", name) for name in (_ITERATIONS, _RELATIVE_ERROR))
            if code < _FIRST_ERROR and trials <= attempt[0] and math.isfinite(error):
                return True
        return False

    def _read(self, in_full: bool) -> tuple[float, list[float], tuple[list[float], ...]]:
        delivered = self.call("getnodevalues", _DEMAND_FLOW)
        total = sum(delivered) - sum(delivered[well - 1] for well in self._wells)
        if not in_full:
            return total, delivered, ()
        heads, elevations = (self.call("getnodevalues", code) for code in (_HEAD, _ELEVATION))
        pressures = [head - elevation for head, elevation in zip(heads, elevations, strict=True)]
        return total, delivered, (pressures, self.call("getlinkvalues", _FLOW))

    def _idle_pumps(self, closed: Sequence[int]) -> list[int]:
        sound = (pump for pump in self._speed_patterns if pump not in closed)
        value = partial(self.call, "getlinkvalue")
        return [pump for pump in sound if value(pump, _PUMP_STATE) == _PUMP_OFF or not value(pump, _SPEED)]

    @contextmanager
    def _uncontrolled(self, links: Sequence[int]) -> Iterator[None]:
        """Keep controls and speed patterns off these links."""
        controls = [control for link in links for control in self._controls.get(link, ())]
        patterned = [link for link in links if self._speed_patterns.get(link)]
        for control in controls:
            self._switch(control, on=False)
        for pump in patterned:
            self.call("setlinkvalue", pump, _SPEED_PATTERN, 0)
        yield
        for control in controls:
            self._switch(control, on=True)
        for pump in patterned:
            self.call("setlinkvalue", pump, _SPEED_PATTERN, self._speed_patterns[pump])

    @contextmanager
    def _running(self, pumps: Sequence[int]) -> Iterator[None]:
        """Through the initial status, since a pump that starts from no flow takes many more trials."""
        for pump in pumps:
            self._set_initial(pump, 1, 1)
        yield
        for pump in pumps:
            self._set_initial(pump, *self._initial[pump])

    def _set_initial(self, pump: int, status: float, speed: float) -> None:
        self.call("setlinkvalue", pump, _INITIAL_STATUS, status)
        self.call("setlinkvalue", pump, _INITIAL_SPEED, speed)

    def _switch(self, control: tuple[Any, ...], on: bool) -> None:
        index, kind, link, setting, node, level = control
        if 0 < node <= self._junctions:  # such a control acts even when disabled, but not without a link
            self.call("setcontrol", index, kind, link if on else 0, setting, node, level)
        else:
            self.call("setcontrolenabled", index, on)

    def _retype(self, plain: set[int]) -> None:
        """A pipe with a check valve cannot be closed, and its type cannot change while the solver is open."""
        if plain != self._made_plain:
            self.call("closeH")
            for link in plain ^ self._made_plain:
                self.call("setlinktype", link, _PIPE if link in plain else _CHECK_VALVE, 0)
            self.call("openH")
            self._made_plain = plain

    def _open(self, text: str) -> None:
        try:
            self._load(text, os.devnull)
        except ToolkitError as error:
            raise ToolkitError(self._complaints(text) or str(error)) from None

    def _load(self, text: str, report: str) -> None:
        self.call("openfrombuffer", text, "model", report, "")
        self.call("openH")

    def _complaints(self, text: str) -> str:
        """EPANET names the place of an error only in its report file."""
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            report = os.path.join(folder, "report")
            try:
                self._load(text, report)
            except ToolkitError:
                self._toolkit.ENclose()
            with open(report, encoding="utf-8", errors="replace") as lines:
                errors = " ".join(lines.read().split()).split("Error ")[1:]
        return "; ".join(f"Error {error.strip()}" for error in errors[:3] if not error.startswith("200"))


def serve(toolkit_folder: str) -> None:
    """The first request holds the arguments of `Project`, and each later one a method with its arguments."""
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the toolkit prints must not reach the replies
    sys.path.append(toolkit_folder)
    try:
        import epanet

        project = Project(epanet, *pickle.load(requests))
        while True:
            name, arguments = pickle.load(requests)
            pickle.dump(("done", getattr(project, name)(*arguments)), replies)
            replies.flush()
    except (EOFError, BrokenPipeError):
        pass
    except (ImportError, ToolkitError) as error:
        pickle.dump(("no-toolkit" if isinstance(error, ImportError) else "unsolvable", str(error)), replies)
        replies.flush()


if __name__ == "__main__":
    serve(sys.argv[1])
