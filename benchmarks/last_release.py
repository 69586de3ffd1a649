"""The longest waits, beside the last release. Both versions are unpacked from git, and start with an empty cache."""

import shutil
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import timed
from benchmarks.releases import RELEASE, ROOT, both_versions, digitrec, run_variants
from digitrec.report.tables import Table

_READS = 20
_RUNS = {
    "The RBF repeats": ("rbf_networks", "som-20", "kmeans-400"),
    "The zone search": ("voronoi_zoning", "mnist-voronoi-linear"),
}


def _one_read(folders: list[Path]) -> list[float]:
    """The best time in each folder. They take turns, so that a slow spell of the machine meets both."""
    reads = [partial(digitrec, folder, "read", str(ROOT / "examples" / "number.png")) for folder in folders]
    return np.min([[timed(read)[0] for read in reads] for _ in range(_READS)], axis=0).tolist()


def _run(folder: Path, config: str, *variants: str) -> tuple[float, str]:
    """Its time, and each variant's accuracy."""
    run_variants(folder, config, variants, "--quick")  # Compiles the kernels.
    shutil.rmtree(folder / "cache")
    seconds, accuracies = run_variants(folder, config, variants)
    return seconds, ", ".join(f"{accuracy:.2f}" for accuracy in accuracies)


def run() -> Table:
    with both_versions() as folders:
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
