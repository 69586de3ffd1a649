"""Pictures of a k-NN model's references, so that the drawing pad can show neighbours."""

from typing import TYPE_CHECKING

import numpy as np

from digitrec.step import Array, Resampler

if TYPE_CHECKING:  # Opening a model should not wait for the runner to load.
    from digitrec.runner.result import Result

MOST = 5000  # More would dwarf the model.


def reference_pictures(result: "Result") -> Array | None:
    """None if there are too many, or if the references are not training samples."""
    steps = [one.step for one in result.fitted]
    if not 0 < len(getattr(steps[-1], "references_", ())) <= MOST or any(hasattr(s, "centre_labels_") for s in steps):
        return None
    last_images = next(position for position, step in enumerate(steps) if step.makes)
    choosers = [step for step in steps[last_images:] if isinstance(step, Resampler)]
    if result.variant.split.resamples or not all(hasattr(step, "kept_") for step in choosers):
        return None
    images = result.samples(last_images).train_x
    index = np.arange(len(images))
    for step in choosers:
        index = index[vars(step)["kept_"]]
    return images[index]
