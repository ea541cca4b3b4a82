"""Blocks of components whose rates are learned from records."""
