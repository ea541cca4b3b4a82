"""Speed and memory, measured beside peers. Run a module with `python -m benchmarks.NAME`."""
