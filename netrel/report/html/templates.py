"""The Jinja environment of the page and of notebooks. Whatever is put into a template is escaped."""

import re
from functools import cache
from itertools import islice
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from netrel.report.cells import NUMERIC_KINDS, cell_text, printable


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("netrel.report.html", "assets"),
        autoescape=True,
        finalize=_visible,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["prose"] = _prose
    environment.filters["cell"] = cell_text
    environment.filters["first_rows"] = lambda table, count: list(islice(table.rows, count))
    environment.tests["numeric"] = lambda column: column.kind in NUMERIC_KINDS
    return environment


def _prose(text: str) -> Markup:
    """Text in which an option, id or amount, such as --rate, P-12 or 150 mm, stays on one line."""
    return Markup(
        re.sub(
            r"(?<![\w-])(--[a-z-]{1,20}|[A-Za-z]{1,12}-\d{1,8}|\d[\d,.]{0,15} (?:mm|m|km|h|L/s)\b)",
            r"<code>\g<0></code>",
            str(escape(printable(text))),
        )
    )


def _visible(value: Any) -> Any:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
