"""Failures too rare to meet by plain sampling, in networks too wide to eliminate."""
