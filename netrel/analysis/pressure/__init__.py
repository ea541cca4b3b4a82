"""Reliability judged by the water delivered, with the connectivity engine as the control variate."""
