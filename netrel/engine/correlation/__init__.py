"""Dependent link failures by a Gaussian copula: a link fails when its normal variable is low enough."""
