"""A Summary as a notebook shows it: the answer, what it rests on, and the first rows of each table."""

from netrel.report.figures import OPENING_ACTIONS, without_blanks
from netrel.report.html.templates import render
from netrel.report.summary import Summary


def notebook_html(summary: Summary) -> str:
    """Plain HTML with no script or style sheet, which notebooks strip, so it follows their theme."""
    return render("notebook.html", summary=without_blanks(summary), opening_actions=OPENING_ACTIONS)
