"""What a new user waits for, beside the first release. Both versions are unpacked from git, and start cold."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.harness import THREADS, timed
from digitrec import load_dataset
from digitrec.report.tables import Table

RELEASE = "efc28ea"
GENETIC = ["run", "genetic_clustering", *(f"--variant={name}" for name in ("exhaustive", "genetic", "refined"))]


def _digitrec(folder: Path, *arguments: str) -> None:
    environment = {**os.environ, "DIGITREC_CACHE": str(folder / "cache")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    command = [sys.executable, "-m", "digitrec", *arguments]
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)


def _unpack(commit: str, folder: Path) -> None:
    packed = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parent.parent)
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(folder, filter="data")
    data = load_dataset("mnist")
    Image.fromarray(255 - data.test_images[0]).resize((300, 300)).save(folder / "seven.png")
    np.savez(folder / "few.npz", x=data.train_images[:2000], y=data.train_labels[:2000].astype(int))


def _by_turns(folders: list[Path], repeats: int, *arguments: str) -> list[float]:
    """The best time in each folder. They take turns, so that a slow spell of the machine meets both."""
    rounds = [[timed(partial(_digitrec, folder, *arguments))[0] for folder in folders] for _ in range(repeats)]
    return np.min(rounds, axis=0).tolist()


def run() -> Table:
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as new:
        folders = [Path(old), Path(new)]
        for commit, folder in zip((RELEASE, "HEAD"), folders, strict=True):
            _unpack(commit, folder)
        times = [_by_turns(folders, repeats, "predict", "seven.png") for repeats in (1, 10)]
        for folder in folders:
            _digitrec(folder, *GENETIC, "--data=few.npz", "--quick", "--out=few")  # Compiles the kernels.
        times.append(_by_turns(folders, 1, *GENETIC, f"--jobs={THREADS}", "--out=whole"))
    work = "predict, on first use", "predict, one picture", "The genetic run, from an empty cache"
    rows = [[name, before, now, before / now] for name, (before, now) in zip(work, times, strict=True)]
    note = (
        "Each time is of the whole command. One picture is the best of 10. The genetic run has the variants "
        "exhaustive, genetic and refined, with its report; its kernels are already compiled."
    )
    return Table(
        "first_release", "Beside the first release", ["Work", f"{RELEASE} (s)", "Now (s)", "Faster by"], rows, note
    )
