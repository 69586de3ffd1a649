"""Side-by-side timings. Each module's `run` returns a table; `python -m benchmarks` saves them."""
