"""What a stage command hands over: the samples after the stage, and what it learnt, as plain arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from digitrec.runner.chain import Fitted
from digitrec.runner.job import Job
from digitrec.runner.result import Result
from digitrec.step import Array
from digitrec.support import strings

VERSION = 1
_INTERNAL = ("classes", "seed", "lowered", "converged", "declined", "texts")


def _learnt(steps: Sequence[Fitted], classes: Array) -> dict[str, Array]:
    """Each step's state under its plain name. Of two steps that learn one thing, the later counts."""
    found: dict[str, Any] = {}
    for one in steps:
        found |= {name.removesuffix("_"): value for name, value in one.step.get_state().items()}
    found |= {"costs": found["metric"]["table"]} if "table" in found.get("metric", {}) else {}
    arrays = {name: np.asarray(value) for name, value in found.items() if name not in _INTERNAL}
    return {
        name: classes[array] if name.endswith("labels") else array.astype(np.uint8) if array.dtype == bool else array
        for name, array in arrays.items()
        if array.dtype != object
    }


def _features(x: Array) -> Array:
    """In types that any library can compute with."""
    return x.astype({"bool": np.uint8, "float16": np.float32}.get(x.dtype.name, x.dtype), copy=False)


def stage_arrays(job: Job, stage: str, last: int, result: Result | None = None) -> dict[str, Array]:
    """`last` is the position of the stage's last step. `result` adds the answers, for `evaluate`."""
    steps, classes = job.fitted(last), np.array(job.data.classes)
    samples, test_y = job.first_split(last + 1)
    arrays = _learnt([one for one in steps if one.spec.stage == stage], classes)
    arrays |= {"version": np.array(VERSION), "classes": classes}
    # Composed numbers have texts of their own, beyond the data's classes.
    labels = np.array(next((vars(one.step)["texts_"] for one in steps[::-1] if hasattr(one.step, "texts_")), classes))
    arrays |= {
        "train_x": _features(samples.train_x),
        "train_y": np.where(samples.train_y < 0, "", labels[samples.train_y]),
    }
    arrays |= {"test_x": _features(samples.test_x), "test_y": classes[test_y]}
    if next((one.step.makes for one in reversed(steps) if one.step.makes), None) == "strings":
        both = strings.stack([samples.train_x, samples.test_x])
        for name, part in zip(("train", "test"), np.split(both, [len(samples.train_x)]), strict=True):
            arrays |= {f"{name}_x": part, f"{name}_lengths": strings.lengths(part)}
    if result is not None:
        first = result.repeat == 0
        arrays |= {"predicted": np.array(result.answers)[first]}
        arrays |= {"margin": result.decision.margin[first]}
        arrays |= {name: arrays[name][: first.sum()] for name in arrays if name.startswith("test_")}
    return arrays
