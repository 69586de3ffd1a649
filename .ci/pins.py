"""Resolves the pins, from wheels alone, for each system and Python that docs/installing.md names."""

import os
import subprocess
import sys
from itertools import product

SYSTEMS = "x86_64-manylinux_2_28", "aarch64-manylinux_2_28", "aarch64-apple-darwin", "x86_64-pc-windows-msvc"
EXTRAS = {"3.11": ["test"], "3.12": ["test"], "3.13": ["test"], "3.14": ["test"], "3.15": []}
RESOLVE = [sys.executable, "-m", "uv", "pip", "compile", "-q", "pyproject.toml", "-c", "constraints.txt"]

os.environ["MACOSX_DEPLOYMENT_TARGET"] = "14.0"
problems = []
for system, (python, extras) in product(SYSTEMS, EXTRAS.items()):
    target = ["--only-binary=:all:", f"--python-platform={system}", f"--python-version={python}"]
    done = subprocess.run([*RESOLVE, *target, *(f"--extra={one}" for one in extras)], capture_output=True, text=True)
    if done.returncode:
        problems.append(f"Python {python} on {system}: {done.stderr}")
sys.exit("\n".join(problems) or print(f"All {len(SYSTEMS) * len(EXTRAS)} resolve from wheels."))
