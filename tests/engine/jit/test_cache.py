import os
from pathlib import Path

import pytest

from netrel.engine.jit import cache
from netrel.engine.jit.digest import digest_of

CALLEE = """
from typing import NamedTuple
FACTOR, TABLE = 2, np.array([1, 2])
class Pair(NamedTuple):
    low: int
    high: int
@kernel
def scaled(x, offset=0):
    "Twice x."
    return FACTOR * x + TABLE[0] + offset + Pair(0, 1).low
def driver():
    return 5
"""
DOUBLE = "@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.mark.parametrize(
    ("statement", "name"),
    [
        ("from made.callee import scaled", "scaled"),
        ("from made.callee import (\n    scaled as other,\n)", "other"),
        ("from made.callee import *", "scaled"),
        ("from .callee import scaled", "scaled"),
        ("from . import callee", "callee.scaled"),
        ("from made import callee as other", "other.scaled"),
        ("import made.callee", "made.callee.scaled"),
        ("import os, made.callee as other", "other.scaled"),
        ("from made.between import scaled", "scaled"),
        ("if True:\n    other = __import__('importlib').import_module('made.callee').scaled", "other"),
    ],
)
def test_the_digest_follows_every_form_of_import(package, statement, name):
    def digest(callee):
        caller = f"{statement}\n@kernel\ndef outer(x):\n    return {name}(x)\n"
        return digest_of(package(caller=caller, callee=callee, between="from .callee import *").outer.py_func)

    for old, new in [
        ("FACTOR * x", "FACTOR - x"),
        ("= 2,", "= 3,"),
        ("= 2,", "= 2.0,"),
        ("[1, 2]", "[7, 2]"),
        ("offset=0", "offset=1"),
        ("low: int\n    high: int", "high: int\n    low: int"),
    ]:
        assert digest(CALLEE.replace(old, new)) != digest(CALLEE), new
    for old, new in [("Twice x.", "Other words."), ("@kernel", "# A comment\n\n@kernel"), ("5", "6")]:
        assert digest(CALLEE.replace(old, new)) == digest(CALLEE), new


def test_an_edit_to_a_callee_or_to_the_fields_of_an_argument_is_not_missed(package, folder):
    caller = "from .callee import *\n@kernel\ndef outer(pair):\n    return FACTOR * pair.low\n"

    def outcome(callee):
        module = package(caller=caller, callee=callee)
        return module.outer(module.Pair(low=1, high=10))

    assert outcome(CALLEE) == 2
    assert outcome(CALLEE.replace("= 2,", "= 3,")) == 3
    assert outcome(CALLEE.replace("low: int\n    high: int", "high: int\n    low: int")) == 2


@pytest.mark.parametrize(
    "spoil",
    [lambda whole: b"", lambda whole: whole[:-99], lambda whole: whole[:999].ljust(len(whole), b"\0")],
)
def test_a_file_cut_short_is_rebuilt(package, folder, spoil):
    def hits():
        double = package(module=DOUBLE).double
        assert double(4) == 8
        return double.stats.cache_hits.total()

    assert hits() == 0
    (file,) = folder.iterdir()
    file.write_bytes(spoil(file.read_bytes()))
    assert [hits(), hits()] == [0, 1]


def test_a_full_disk_leaves_nothing_behind(package, folder, monkeypatch):
    def write_half(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    assert package(module=DOUBLE).double(4) == 8
    assert not list(folder.iterdir())


def test_folders_that_are_read_only_are_read_and_missing_ones_are_made(tmp_path, monkeypatch):
    chosen, beside, user = (
        tmp_path / "chosen" / "netrel",
        tmp_path / "file" / "x",
        tmp_path / "user" / "netrel",
    )
    (tmp_path / "file").touch()
    monkeypatch.setattr(cache.config, "CACHE_DIR", str(chosen.parent))
    monkeypatch.setattr(cache, "_BESIDE_PACKAGE", beside)
    monkeypatch.setenv("XDG_CACHE_HOME", str(user.parent))
    folders = cache._folders.__wrapped__
    assert folders() == ([chosen], chosen)
    monkeypatch.setattr(os, "access", lambda path, mode: path != chosen)  # root may write anywhere
    assert folders() == ([chosen, beside, user], user)
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    assert folders() == ([chosen, beside, user], None)


def test_with_no_folder_to_write_the_cache_is_still_read(package, folder, monkeypatch):
    package(module=DOUBLE).double(4)
    monkeypatch.setattr(cache, "_folders", lambda: ([folder], None))
    double = package(module=DOUBLE).double
    assert (double(4), double(0.25)) == (8, 0.5)
    assert double.stats.cache_hits.total() == len(list(folder.iterdir())) == 1
