"""Which method stands for each config."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from digitrec._util.errors import InputError, suggest
from digitrec.papers.published import own_method
from digitrec.runner.config.loading import Config, Options, character_configs, load_config
from digitrec.runner.config.plan import Variant
from digitrec.runner.config.sections import DataSource, SplitRule

EXPERIMENT = "side_by_side"


def _entrants_of(config: Config, patterns: Sequence[str]) -> list[Variant]:
    stem = re.sub(r"[^\w-]", "_", config.path.stem)
    picked = [name for name in config.variants if any(fnmatchcase(name, pattern) for pattern in patterns)]
    entrants = []
    for name in picked or [own_method(config)]:
        variant = config.variants[name]
        if variant.takes != "images":
            raise InputError(f"{config.path.stem} reads whole numbers, and benchmark compares single characters.")
        about = f"{config.title}, variant {name}"
        entrants.append(replace(variant, name=f"{stem}-{name}" if picked else stem, about=about))
    return entrants


def entrants(names: Sequence[str], patterns: Sequence[str], source: DataSource, seed: int) -> Config:
    """One config, whose variants are the methods to compare. Their sizes may be fitted to the data."""
    options = Options(data=source.source, lowers_sizes=True)
    configs = [load_config(name, options) for name in dict.fromkeys(names or character_configs())]
    known = [name for config in configs for name in config.variants]
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in known):
            raise InputError(f"--variant {pattern}: no variant matches. {suggest(pattern, known)}")
    variants: dict[str, Variant] = {}
    for config in configs:
        for variant in _entrants_of(config, patterns):
            if variant.name.lower() in {"tables", "figures", *map(str.lower, variants)}:
                raise InputError(f"{config.path}: the name '{variant.name}' is taken in the report. Rename the file.")
            variants[variant.name] = replace(variant, data=source, split=SplitRule(), seed=seed)
    return Config(Path(), EXPERIMENT, "The methods side by side", variants, Options())
