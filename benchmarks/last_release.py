"""The longest waits, beside the last release. Both versions are unpacked from git, and start with an empty cache."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import THREADS, timed
from digitrec.report.tables import Table
from digitrec.support.files import cache_root

RELEASE = "e6a5224"
ROOT = Path(__file__).parent.parent
_READS = 20
_RUNS = {
    "The RBF repeats": ("rbf_networks", "som-20", "kmeans-400"),
    "The zone search": ("voronoi_zoning", "mnist-voronoi-linear"),
}


def _digitrec(folder: Path, *arguments: str) -> None:
    environment = {"DIGITREC_DATA": str(cache_root() / "data"), **os.environ, "DIGITREC_CACHE": str(folder / "cache")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    subprocess.run(
        [sys.executable, "-m", "digitrec", *arguments], cwd=folder, env=environment, check=True, capture_output=True
    )


def _unpack(commit: str, folder: Path) -> None:
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(["git", "archive", commit], cwd=ROOT))) as archive:
        archive.extractall(folder, filter="data")


def _one_read(folders: list[Path]) -> list[float]:
    """The best time in each folder. They take turns, so that a slow spell of the machine meets both."""
    reads = [partial(_digitrec, folder, "read", str(ROOT / "examples" / "number.png")) for folder in folders]
    return np.min([[timed(read)[0] for read in reads] for _ in range(_READS)], axis=0).tolist()


def _run(folder: Path, config: str, *variants: str) -> tuple[float, str]:
    """Its time, and each variant's accuracy."""
    command = "run", config, *(f"--variant={name}" for name in variants), f"--jobs={THREADS}"
    _digitrec(folder, *command, "--quick", "--out=quick")  # Compiles the kernels.
    shutil.rmtree(folder / "cache")
    seconds = timed(partial(_digitrec, folder, *command, "--out=whole"))[0]
    measured = json.loads((folder / "whole" / "metrics.json").read_text())["variants"]
    return seconds, ", ".join(f"{measured[name]['accuracy']:.2f}" for name in variants)


def run() -> Table:
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as new:
        folders = [Path(old), Path(new)]
        for commit, folder in zip((RELEASE, "HEAD"), folders, strict=True):
            _unpack(commit, folder)
        before, now = _one_read(folders)
        rows = [["One read", before, now, before / now, "", ""]]
        for work, arguments in _RUNS.items():
            (before, right_before), (now, right_now) = (_run(folder, *arguments) for folder in folders)
            rows.append([work, before, now, before / now, right_before, right_now])
    variants = "; ".join(f"{config} with {' and '.join(names)}" for config, *names in _RUNS.values())
    note = (
        f"Each time is of the whole command, with its kernels compiled. A read is the best of {_READS}. "
        f"The runs are {variants}."
    )
    columns = ["Work", f"{RELEASE} (s)", "Now (s)", "Faster by", "Correct % then", "Correct % now"]
    return Table("last_release", "Beside the last release", columns, rows, note)
