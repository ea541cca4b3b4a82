"""Why a network cannot be judged by pressure."""

from typing import Literal

from netrel.core.errors import InputError

Cause = Literal["no-model", "no-toolkit", "unsolvable"]


class NoHydraulics(InputError):
    """The network has no EPANET model, this system has no EPANET, or EPANET cannot solve the model."""

    def __init__(self, message: str, cause: Cause = "unsolvable") -> None:
        super().__init__(message)
        self.cause = cause
