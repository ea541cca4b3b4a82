"""Numba kernels and their drivers. Arrays in, arrays out: no ids, files or networkx."""
