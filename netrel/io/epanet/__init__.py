"""EPANET models, from .inp files and from WNTR."""
