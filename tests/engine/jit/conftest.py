import importlib
import sys
import textwrap

import pytest

from netrel.engine.jit import background, cache

HEADER = "import numpy as np\nfrom netrel.engine.jit import kernel\n"


@pytest.fixture
def package(tmp_path, monkeypatch):
    """Write the modules of the package `made`, import them afresh, and return the first."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] == "made"]:
            del sys.modules[name]

    def load(**modules):
        forget()
        (tmp_path / "made").mkdir(exist_ok=True)
        for name, text in {"__init__": "", **modules}.items():
            (tmp_path / "made" / f"{name}.py").write_text(HEADER + textwrap.dedent(text))
        importlib.invalidate_caches()
        return importlib.import_module(f"made.{next(iter(modules))}")

    yield load
    forget()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty kernel cache."""
    (tmp_path / "cache").mkdir()
    monkeypatch.setattr(cache, "_folders", lambda: ([tmp_path / "cache"], tmp_path / "cache"))
    monkeypatch.setenv("NETREL_ALWAYS_COMPILE", "1")
    return tmp_path / "cache"


@pytest.fixture
def first_run(folder, monkeypatch):
    """As a user has it, but no process is started."""
    monkeypatch.delenv("NETREL_ALWAYS_COMPILE")
    monkeypatch.setattr(background, "_wanted", {})
