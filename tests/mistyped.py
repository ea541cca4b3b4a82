"""Mistakes that `mypy --strict` must reject: it fails on an ignore that is not needed. This never runs."""

import netrel
from netrel import analyse  # type: ignore[attr-defined]  # noqa: F401

result = netrel.analyze("example:town", rate=0.1, method="exact", terminals="all")

netrel.analyse("example:town")  # type: ignore[attr-defined]
netrel.systems.fault_trees("tree.toml")  # type: ignore[attr-defined]
netrel.analyze("example:town", rat=0.1)  # type: ignore[call-arg]
netrel.analyze("example:town", rate="high")  # type: ignore[arg-type]
netrel.analyze("example:town", method="exakt")  # type: ignore[arg-type]
netrel.analyze(7)  # type: ignore[arg-type]
netrel.prune("example:town", valves="tcv")  # type: ignore[call-arg]
netrel.prune("example:town", rule="best")  # type: ignore[arg-type]
print(result.failures)  # type: ignore[attr-defined]
print(netrel.info("example:town").pieces[0]["nodes"])  # type: ignore[typeddict-item]
name: str = result.failure  # type: ignore[assignment]
