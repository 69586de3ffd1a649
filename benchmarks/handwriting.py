"""`digitrec predict` on real pictures. DIGITREC_SAMPLES names a folder of labelled image folders."""

import csv
import os
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.harness import ours
from digitrec.data.readers.class_folders import labelled_pictures, subfolders
from digitrec.models.defaults import default_model
from digitrec.recognition.answers import recognise
from digitrec.report.tables import Table


def _labelled(folder: Path) -> list[tuple[Path, str]]:
    """From class folders, or from a labels.csv with `file,text`. An empty text means that there is no digit."""
    if not (folder / "labels.csv").is_file():
        return labelled_pictures(folder)
    with (folder / "labels.csv").open(encoding="utf-8-sig", newline="") as file:
        return [(folder / row["file"], row["text"]) for row in csv.DictReader(file)]


def _sets(root: Path) -> dict[str, list[tuple[Path, str]]]:
    """Folders with a class folder for each digit, or with such a table. Numbers of several digits get their own row."""
    by_table = [table.parent for table in sorted(root.glob("*/*/labels.csv"))]
    sets = defaultdict(list)
    for folder in [*(folder for folder in subfolders(root) if (folder / "0").is_dir()), *by_table]:
        name = folder.relative_to(root).as_posix()
        for path, text in _labelled(folder):
            if len(text) <= 1:
                sets[name].append((path, text))
            elif sum(map(str.isdecimal, text)) > 1:
                sets[f"{name}, several digits"].append((path, ""))
    return {name: pictures for name, pictures in sets.items() if len(pictures) >= 50}


def run() -> Table | None:
    if "DIGITREC_SAMPLES" not in os.environ:
        print("handwriting: skipped, as DIGITREC_SAMPLES is not set.")
        return None
    model, rows = default_model("predict"), []
    for name, pictures in _sets(Path(os.environ["DIGITREC_SAMPLES"])).items():
        paths, labels = zip(*pictures, strict=True)
        answers = ours(lambda paths=paths: recognise(model, paths))[1]
        correct = np.array([(answer.label or "") == label for answer, label in zip(answers, labels, strict=True)])
        sure = np.array([bool(answer.label) and answer.confidence >= 0.9 for answer in answers])
        wrong = 100 * (~correct[sure]).mean() if sure.any() and any(labels) else None
        rows.append([name, len(paths), 100 * correct.mean(), 100 * sure.mean(), wrong])
    columns = ["Set", "Images", "Correct %", "Labelled with confidence ≥ 0.9, %", "Wrong of those %"]
    note = "It never trains on these. An empty cell, or a number of several digits, is correct if it gets no label."
    return Table("handwriting", "The default model on real pictures", columns, rows, note)
