"""`netrel cuts`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.errors import InputError
from netrel.core.options.cuts import CutsKeywords

if TYPE_CHECKING:
    from netrel.results.base import Result


@command(
    CutsKeywords,
    examples=[
        "netrel cuts example:town --min-order 2 --top 20",
        "netrel cuts example:yamada --terminal 1 --terminal 6",
        "netrel cuts example:town --max-order 3 --count",
    ],
)
def cuts(
    network: NetworkFile,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write cuts.csv as they are found, and report.html.")
    ] = None,
    **options: Any,
) -> "Result":
    """Which links, failing together, cut someone off: the minimal cut sets."""
    stream_to = None if out is None or "count" in options else out / "cuts.csv"
    if stream_to is not None and stream_to.is_file() and not stream_to.with_name("result.json").exists():
        with stream_to.open("rb") as earlier:  # a search that was stopped leaves no result.json
            if b"links,nodes,order," not in (earlier.readline() or b"links,nodes,order,"):
                raise InputError(
                    f"{stream_to} is not an earlier result and would be overwritten. Choose another --out."
                )
    return netrel.cut_sets(network, stream_to=stream_to, **options)
