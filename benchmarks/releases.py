"""The last release and the latest commit, each unpacked from git with a cache of its own."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from benchmarks.harness import THREADS, timed
from digitrec._util.files import cache_root

RELEASE = "e6a5224"
ROOT = Path(__file__).parent.parent


def _unpack(commit: str, folder: Path) -> Path:
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(["git", "archive", commit], cwd=ROOT))) as archive:
        archive.extractall(folder, filter="data")
    return folder


@contextmanager
def both_versions() -> Iterator[list[Path]]:
    """The folders of the release and of the latest commit."""
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as new:
        yield [_unpack(RELEASE, Path(old)), _unpack("HEAD", Path(new))]


def digitrec(folder: Path, *arguments: str) -> None:
    """Run a command of the version in this folder."""
    environment = {"DIGITREC_DATA": str(cache_root() / "data"), **os.environ, "DIGITREC_CACHE": str(folder / "cache")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    subprocess.run(
        [sys.executable, "-m", "digitrec", *arguments], cwd=folder, env=environment, check=True, capture_output=True
    )


def run_variants(folder: Path, config: str, variants: Sequence[str], *options: str) -> tuple[float, list[float]]:
    """The seconds of the whole command, and each variant's accuracy."""
    out = Path(tempfile.mkdtemp(dir=folder))
    command = "run", config, *(f"--variant={name}" for name in variants), f"--jobs={THREADS}", f"--out={out}"
    seconds = timed(partial(digitrec, folder, *command, *options))[0]
    measured = json.loads((out / "metrics.json").read_text())["variants"]
    return seconds, [measured[name]["accuracy"] for name in variants]
