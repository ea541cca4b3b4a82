"""A Summary as one HTML file that needs no server and no network."""

import base64
import hashlib
import json
from importlib.resources import files
from typing import Any

from markupsafe import Markup

from netrel import __version__
from netrel.report import tree
from netrel.report.figures import OPENING_ACTIONS, map_leads, without_blanks
from netrel.report.html.map import map_data
from netrel.report.html.tables import table_data
from netrel.report.html.templates import render
from netrel.report.scales import positions_in
from netrel.report.summary import Summary

_SCRIPTS = ("dom.js", "tables.js", "paint.js", "view.js", "map.js", "charts.js", "main.js")


def page_html(summary: Summary) -> str:
    summary = without_blanks(summary)
    figures = []
    if summary.charts:
        from netrel.report.html.charts import chart_figures

        figures = chart_figures(summary.charts)
    network_map = summary.map if summary.map and summary.map.network.nodes else None
    positions = positions_in(network_map.network if network_map else None)
    data = {
        "map": map_data(summary, network_map, positions) if network_map else None,
        "tables": [table_data(table, positions) for table in summary.tables],
        "charts": [picture.data for pictures in figures for picture in pictures],
    }
    script = '"use strict";\n' + "\n".join(map(_asset, _SCRIPTS))
    return render(
        "page.html",
        summary=summary,
        map_leads=map_leads(summary) or any(action.links or action.nodes for action in summary.actions),
        opening_actions=OPENING_ACTIONS,
        figures=figures,
        tree=tree.draw_tree(summary.tree) if summary.tree else None,
        box_size=(tree.BOX_WIDTH, tree.BOX_HEIGHT),
        data=data,
        data_json=_embedded(data),
        style=Markup(_asset("page.css")),
        script=Markup(script),
        script_hash=Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
        version=__version__,
    )


def _asset(name: str) -> str:
    return (files("netrel.report.html") / "assets" / name).read_text(encoding="utf-8")


def _embedded(data: Any) -> Markup:
    """JSON that cannot end its script element or open a comment in it."""
    text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return Markup(text.replace("<", "\\u003c"))
