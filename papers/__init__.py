"""The tables and figures of the five papers that netrel implements: run `python -m papers`."""
