"""Values as plain JSON, and the version of the JSON output."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

SCHEMA = 1


def json_ready(value: Any) -> Any:
    """Plain JSON types only. NaN and infinity become None; an id of another type becomes its text."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or type(value) is str or isinstance(value, int):
        return value
    if isinstance(value, Mapping):
        return {str(key): json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return json_ready(value.tolist())
    return str(value)
