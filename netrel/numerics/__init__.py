"""Quadrature and distributions that several parts use."""
