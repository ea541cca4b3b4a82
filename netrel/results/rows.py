"""The keys of the dicts that results hold, so that an editor and a type checker know them.

The field that holds a row says what its keys mean. A key that is not required belongs to an option.
"""

from typing import NotRequired, TypedDict

from netrel.network import Id

Interval = tuple[float, float]
_InClass = TypedDict("_InClass", {"class": str})


class FailureRow(TypedDict):
    failure: float
    method: str
    interval: Interval


class _Yearly(TypedDict, total=False):
    hours_per_year: float
    interruptions_per_year: float


class CutRow(_Yearly):
    segments: NotRequired[tuple[str, ...]]
    links: tuple[Id, ...]
    nodes: tuple[Id, ...]
    order: int
    probability: float
    demand_lost: float
    expected_loss: float
    variance_share: NotRequired[float | None]


class ValveRow(TypedDict):
    link: Id
    node: Id


class SegmentRow(TypedDict):
    id: str
    q: float
    birnbaum: float
    criticality: float | None
    demand_inside: float
    demand_beyond: float
    valves: list[ValveRow]
    links: list[Id]
    nodes: list[Id]


class NetworkClassRow(_InClass):
    kind: str
    links: int
    length_km: float
    damages: int
    surveyed: float
    rate: float
    rate_sd: float
    unit: str
    expected_breaks: float
    breaks_q05: int
    breaks_q95: int
    variance_share: float | None


class ClassRateRow(_InClass):
    material: str | None
    diameter_min_mm: NotRequired[float | None]
    diameter_max_mm: NotRequired[float | None]
    links: NotRequired[int]
    km_years: NotRequired[float]
    length_km: float
    damages: int
    mean: float
    sd: float
    q05: float
    q50: float
    q95: float
    unit: str


class PipeRateRow(_InClass):
    id: Id
    length_m: float
    years: float
    breaks: int
    rate: float
    sd: float
    q05: float
    q95: float
    breaks_per_year: float


class HoldoutRow(TypedDict):
    fitted: tuple[int, int] | tuple[str, str]
    tested: tuple[int, int] | tuple[str, str]
    breaks: int
    forecast: float
    share_on_worst: float
    share_by_class: float


class PieceRow(TypedDict):
    piece: int
    node_count: int
    link_count: int
    source_count: int
    demand: float
    node: Id
    stranded: float
    snap: NotRequired[float | None]


class NearMissRow(TypedDict):
    node: Id
    other_node: Id | None
    other_link: Id | None
    gap: float | None
    snap: NotRequired[float | None]


class OddLengthRow(TypedDict):
    id: Id
    length_m: float | None
    reason: str


class SavingRow(_Yearly):
    step: int
    links: tuple[Id, ...]
    cost: float
    total_cost: float
    failure: float
    saving: float
    total_saving: float
    saving_per_cost: float | None
    hours_saved: NotRequired[float]
    hours_saved_per_cost: NotRequired[float | None]


class LossRow(TypedDict):
    more_than: float
    probability: float
    interval: Interval


class _Indices(FailureRow):
    reliability: float
    entropy: float | None
    ziha: float | None
    cornell: float | None
    index_intervals: dict[str, Interval | None]


class CandidateRow(_Indices):
    id: Id
    q: float
    reliability_interval: Interval
    failure_change: float
    failure_change_error: float
    reliability_change: float
    reliability_change_error: float
    entropy_change: float | None
    entropy_change_error: float | None
    ziha_change: float | None
    ziha_change_error: float | None
    cornell_change: float | None
    cornell_change_error: float | None


class ComparedNetworkRow(_Indices):
    name: str
    q: NotRequired[float | None]
    rate: NotRequired[float | None]
    samples: int | None
