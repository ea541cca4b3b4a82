from netrel.design.outcome import Outcome

__all__ = ["Outcome"]
