"""`digitrec predict` on real handwriting. DIGITREC_SAMPLES names a folder of labelled image folders."""

import os
from pathlib import Path

import numpy as np

from benchmarks.harness import ours
from digitrec.data.readers.class_folders import labelled_pictures, subfolders
from digitrec.models.defaults import default_model
from digitrec.recognition.answers import recognise
from digitrec.report.tables import Table
from digitrec.support.events import QUIET


def run() -> Table | None:
    if "DIGITREC_SAMPLES" not in os.environ:
        print("handwriting: skipped, as DIGITREC_SAMPLES is not set.")
        return None
    model, rows = default_model("predict", QUIET), []
    for folder in filter(labelled_pictures, subfolders(Path(os.environ["DIGITREC_SAMPLES"]))):
        paths, labels = zip(*labelled_pictures(folder), strict=True)
        answers = ours(lambda paths=paths: recognise(model, paths))[1]
        correct = np.array([answer.label == label for answer, label in zip(answers, labels, strict=True)])
        confidence = np.array([answer.confidence or 0 for answer in answers])
        sure = confidence >= 0.9
        rows.append([folder.name, len(paths), *(100 * v.mean() for v in (correct, confidence, sure, correct[sure]))])
    columns = ["Set", "Images", "Correct %", "Mean confidence %", "Confidence ≥ 0.9, %", "Correct of those %"]
    return Table("handwriting", "The default model on real handwriting", columns, rows, "It never trains on these.")
