"""The hash by which stored seeds are known to be those of a variant's settings.

A parameter is left out of it while it has its default, so a method can gain one and stored seeds still count. The
exceptions below are part of the format of `seeds.json`, and never change.
"""

from typing import Any

from digitrec._util.fingerprint import digest
from digitrec.runner.config.plan import Variant
from digitrec.runner.config.sections import SplitRule, parameters

_ALWAYS_OF_THE_SPLIT = "protocol share repeats folds limit"
_ALWAYS = {
    "normalize": "binarize deslant size framing spread blur rebinarize",
    "distort": "rotations scales interpolation",
    "synthesize": "each",
    "handwrite": "each",
    "typeset": "each",
    "photograph": "share strength",
    "non_digits": "each",
    "virtual_supports": "copies strength",
    "active_pixels": "threshold",
    "pixels": "values",
    "pca": "components whiten",
    "binary_hog": "grids threshold relative_to",
    "directions": "views size spread zones",
    "zoning": "side scaling extent",
    "freeman": "contours",
    "minkowski": "norm",
    "edit_distance": "substitution indel table",
    "sokal_michener": "beta weights",
    "art": "folds delta nearest centre merge",
    "fold_kmeans": "folds fold_share k",
    "kmeans": "k per_class init iterations update",
    "allocate": "mean share",
    "som": "side update rate",
    "lvq": "epochs rate softness",
    "subsample": "size",
    "cross_validate": "ks substitutions indels folds subsample",
    "genetic": "eta tournament p_cross mutations selection_rate generations epsilon window pairing k reject",
    "zone_search": (
        "side offspring sigma tau inherit_sigma generations epsilon window folds fresh_folds C scaling subsample"
    ),
    "knn": "k reject min_margin depth search",
    "svm": "kernel C gamma per_variance degree coef0 tol solver",
    "rbf_network": "variance",
    "softmax_network": "centres gamma passes smoothing",
    "mlp": "hidden decay cycles",
    "compose_numbers": "count",
    "line_network": "units updates rate distortion dropout own_share views",
}


def _hashed(values: dict[str, Any], cls: type, always: str) -> dict[str, Any]:
    defaults = {name: one.default for name, one in parameters(cls).items() if name not in always.split()}
    return {name: value for name, value in values.items() if name not in defaults or value != defaults[name]}


def settings_of(variant: Variant, data_digest: str) -> str:
    """All that decides a result, apart from the seed. A seed that also draws the test set changes the data."""
    stages: dict[str, list[dict[str, Any]]] = {}
    for spec in variant.steps:
        is_the_users = ":" in spec.method
        values = spec.params if is_the_users else _hashed(spec.params, spec.cls, _ALWAYS.get(spec.method, ""))
        stages.setdefault(spec.stage, []).append({"method": spec.method, **values})
    split = _hashed(variant.split.get_params(), SplitRule, _ALWAYS_OF_THE_SPLIT)
    return digest(stages, split, data_digest)
