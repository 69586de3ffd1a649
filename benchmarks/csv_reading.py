"""Reading a table of the size of Kaggle's train.csv. Each reader runs in a process of its own."""

import multiprocessing
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import timed
from benchmarks.scale import peak_megabytes
from digitrec import load_dataset
from digitrec.report.tables import Table

ROWS = 42_000
TIMES = 10  # As many rows, to see that time and memory grow in step.


def measure(reader: str, path: Path) -> tuple[float, float]:
    import pandas

    work = {
        "digitrec": lambda: load_dataset(path),
        "pandas": lambda: pandas.read_csv(path),
        "pandas, told that all is uint8": lambda: pandas.read_csv(path, dtype=np.uint8),
    }[reader]
    before = peak_megabytes()
    work()
    peak = peak_megabytes() - before
    return timed(work, repeats=3)[0], peak


def run() -> Table:
    data, rows = load_dataset("mnist"), []
    table = np.column_stack([data.train_labels[:ROWS].astype(np.uint8), data.train_images[:ROWS].reshape(ROWS, -1)])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "train.csv")
        np.savetxt(path, table, "%d", ",", header=",".join(["label", *(f"pixel{n}" for n in range(784))]), comments="")
        for reader in ("digitrec", "pandas", "pandas, told that all is uint8"):
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                seconds, megabytes = pool.apply(measure, (reader, path))
            rows.append([reader, seconds, seconds / rows[0][1] if rows else None, round(megabytes)])
        header, body = path.read_bytes().split(b"\n", 1)
        path.write_bytes(header + b"\n" + body * TIMES)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, megabytes = pool.apply(measure, ("digitrec", path))
        rows.append([f"digitrec, on {TIMES} times the rows", seconds, None, round(megabytes)])
    note = (
        f"Best of 3. digitrec's time includes its checks of the content. The images take {table.nbytes / 1e6:.0f} MB."
    )
    columns = ["Reader", "Seconds", "digitrec is faster by", "Peak beyond the imports (MB)"]
    return Table("csv_reading", f"Reading a CSV of {ROWS:,} × 785", columns, rows, note)
