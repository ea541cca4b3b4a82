"""What a result tells its user beside the figures."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
