"""Terminal reliability, restated as supply: the first terminal is the source, and the others need it."""

from collections import Counter
from collections.abc import Iterable

from netrel.core.errors import InputError
from netrel.core.options.parsed import Options
from netrel.network import Id, Network
from netrel.network.ids import IdFinder


def terminals_of(network: Network, options: Options) -> tuple[Id, ...]:
    """The terminals that the options name, in the network's own ids. Empty where they name none."""
    given, nodes = options.terminals, network.nodes
    if options.all_terminal or (isinstance(given, str) and given == "all"):
        return tuple(nodes)
    if given is None:
        return ()
    finder = IdFinder(nodes, "node")
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if names == ["all"] and finder.get("all") is None:
        return tuple(nodes)
    if isinstance(given, tuple) and finder.get(given) is not None and None in map(finder.get, given):
        names = [given]  # one node of a grid, and not two terminals
    found = tuple(finder.find(name, "--terminal") for name in names)
    if repeated := [node for node, times in Counter(found).items() if times > 1]:
        raise InputError(f"--terminal names {repeated[0]!r} twice. Name each terminal once.", kind="option")
    if len(found) < 2:
        raise InputError(
            f"--terminal needs at least two terminals to join, and {len(found)} was named. "
            "Name another, or use --all-terminal.",
            kind="option",
        )
    return found


def between(network: Network, terminals: tuple[Id, ...]) -> Network:
    """The same nodes and links, with these terminals in place of its sources and demands."""
    nodes = {
        node: {name: value for name, value in data.items() if name not in ("source", "demand")}
        for node, data in network.nodes.items()
    }
    nodes[terminals[0]]["source"] = True
    for node in terminals[1:]:
        nodes[node]["demand"] = 1.0
    return network.changed(nodes, demand_unit=None)
