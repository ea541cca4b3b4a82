"""Runs the examples of the manual and of the docstrings."""

import doctest
import importlib
import io
import pkgutil
import re
import shlex
from contextlib import redirect_stdout
from pathlib import Path

import pytest

import netrel

pytestmark = pytest.mark.python_wording

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def assert_shown(lines, output):
    """Each line of output that the page shows must be in the real output."""
    flowing = " ".join(output.split())
    missing = [line for line in lines if " ".join(line.removesuffix("...").split()) not in flowing]
    if missing:
        pytest.fail("\n".join(["The page shows:", *missing, "But the output is:", output]), pytrace=False)


def run_console(block, cli):
    for example in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *shown = example.splitlines()
        program, *arguments = shlex.split(command, comments=True)
        assert program == "netrel"
        outcome = cli(*arguments)
        assert outcome.status == 0, f"{command}\n{outcome.err}"
        assert_shown(shown, outcome.out)


def run_examples(page, cli):
    """Write a page's files, run its Python and console blocks in order, and count them."""
    blocks, names = BLOCK.findall(page.read_text(encoding="utf-8")), {}
    for language, title, block in blocks:
        if title:
            Path(title).write_text(block, encoding="utf-8")
        elif language == "python":
            with redirect_stdout(printed := io.StringIO()):
                exec(compile(block, page.name, "exec"), names)
        elif language == "output":  # of the Python block before it
            assert_shown(block.splitlines(), printed.getvalue())
        elif language == "console":
            run_console(block, cli)
    return len(blocks)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_the_links_lead_somewhere(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "110")
    run_examples(page, cli)
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]


def test_the_examples_in_docstrings_hold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [module.name for module in pkgutil.walk_packages(netrel.__path__, "netrel.")]
    modules = [importlib.import_module(name) for name in names if name != "netrel.__main__"]
    outcomes = [doctest.testmod(module) for module in modules]
    assert sum(outcome.attempted for outcome in outcomes) > 20
    assert sum(outcome.failed for outcome in outcomes) == 0
