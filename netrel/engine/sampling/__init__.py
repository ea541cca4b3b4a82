"""Monte Carlo estimates, 64 scenarios to a word."""
