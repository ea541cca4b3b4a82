"""Failure scenarios solved by EPANET: how much of its demand each node gets."""
