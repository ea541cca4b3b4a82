"""The judge of `python -m papers`. CI runs the whole command, so one quick paper is enough here."""

import pytest

from papers import shiraishi
from papers.__main__ import main
from papers.exhibits import AGREES, EXPLAINED, UNEXPLAINED, Row


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (Row("", 0.63934, "0.6393"), AGREES),
        (Row("", 0.63934, "0.6395"), UNEXPLAINED),
        (Row("", 0.63934, "0.6395", why="A misprint."), UNEXPLAINED),
        (Row("", 0.63934, "0.6395", "0.6393", "A misprint."), EXPLAINED),
        (Row("", 0.7, "0.6395", "0.6393", "A misprint."), UNEXPLAINED),
        (Row("", 0.63934, "0.6393", "0.6393", "A reason that is not needed."), UNEXPLAINED),
        (Row("", 12, "11"), UNEXPLAINED),
        (Row("", float("nan"), "0.5"), UNEXPLAINED),
    ],
)
def test_only_a_pinned_difference_is_explained(row, verdict):
    assert row.verdict == verdict


def test_an_unexplained_difference_fails_the_command(tmp_path, monkeypatch, capsys):
    arguments = ["shiraishi", "--out", str(tmp_path)]
    assert main(arguments) == 0
    assert {path.suffix for path in tmp_path.iterdir()} == {".md", ".csv", ".png"}
    monkeypatch.setattr(shiraishi, "_GRADES", "0.20 0.50 0.64 0.80")
    assert main(arguments) == 1
    assert "Grade of n = 3" in capsys.readouterr().err
