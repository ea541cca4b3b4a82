import json
import os
from contextlib import nullcontext
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from netrel.cli.main import run
from netrel.core.public import keeping_flags
from tests.support import NotBesideCheckout

os.environ["MPLBACKEND"] = "Agg"
os.environ.setdefault("NETREL_ALWAYS_COMPILE", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _messages_with_flags(request):
    """Tests read messages as they are written, with flags, unless they are marked `python_wording`."""
    with nullcontext() if request.node.get_closest_marker("python_wording") else keeping_flags():
        yield


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """With NETREL_NO_SKIPS, only a test of public files that are not beside the checkout may be skipped."""
    report = yield
    is_skip = report.skipped and not hasattr(report, "wasxfail")
    if (
        is_skip
        and os.environ.get("NETREL_NO_SKIPS")
        and not (call.excinfo and call.excinfo.errisinstance(NotBesideCheckout))
    ):
        report.outcome, report.longrepr = "failed", f"Skipped unexpectedly: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    report = yield
    if report.skipped and os.environ.get("NETREL_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Skipped unexpectedly: {report.longrepr}"
    return report


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run a command line in this process: cli("analyze", "example:town", "--json").json"""
    monkeypatch.setenv("NETREL_DEBUG", "1")

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            run([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write(content, name="net.txt", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write
