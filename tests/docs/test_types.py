"""`mypy --strict` accepts the manual's Python, and rejects the mistakes in tests/mistyped.py."""

import os
import subprocess
import sys

import pytest

from tests.test_docs import BLOCK, PAGES, ROOT


def test_strict_mypy_accepts_the_examples_and_rejects_mistakes(tmp_path):
    pytest.importorskip("mypy")
    # Each mistake has a `type: ignore`, and --strict reports one that is not needed.
    files = list(ROOT.glob("tests/mistyped.py"))
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        code = ""
        for block in BLOCK.finditer(text):
            if block[1] == "python":  # on the lines that it has in the page
                code += "\n" * (text.count("\n", 0, block.start(3)) - code.count("\n")) + block[3]
        if code:
            files.append(tmp_path / f"{page.parent.name}_{page.stem}.py".replace("-", "_"))
            files[-1].write_text(code, encoding="utf-8")
    options = ["--strict", "--follow-imports=silent", "--cache-dir", ROOT / ".mypy_cache" / "strict"]
    environment = os.environ | {"MYPYPATH": str(ROOT)}
    command = [sys.executable, "-m", "mypy", *options, *files]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
