"""What the engine is asked, and what it answers."""

from dataclasses import dataclass
from enum import IntEnum

from netrel.engine.topology import Floats


class Detail(IntEnum):
    """How much of a solution is wanted. Less is quicker."""

    FAILURE = 0
    OUTAGE = 1
    IMPORTANCE = 2


@dataclass(frozen=True)
class Settings:
    criterion: str = "demand"
    method: str = "auto"  # or exact, bounded, sampled, rare
    tolerance: float = 1e-4
    samples: int | None = None
    seed: int = 0
    threads: int | None = None
    time_limit: float = 60.0  # for each solution
    memory_limit: float | None = None  # MB


@dataclass(frozen=True, eq=False)
class Solution:
    """Arrays beyond the Detail that was asked for are empty."""

    failure: float
    interval: tuple[float, float]
    method: str
    outage: Floats  # by node
    link_birnbaum: Floats
    node_birnbaum: Floats  # 0 for nodes that cannot fail
    samples: int = 0
    importance_samples: int = 0
    warnings: tuple[str, ...] = ()
    bounds_nothing: bool = False  # the cut formula over an incomplete list; its interval is 0 to 1
    segment_birnbaum: Floats | None = None  # with isolation valves
    is_rare: bool = False  # sampled through its cuts and by splitting, since plain scenarios seldom fail
