"""Side-by-side timings. Each module's `run` returns a table; `python -m benchmarks` saves them."""

import os

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # Or the peers' onnxruntime sends usage data, here and in subprocesses.
