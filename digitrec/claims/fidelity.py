"""Whether a run used the paper's own data and parameters, so that its claims may be judged."""

from fnmatch import fnmatchcase
from typing import Any

from digitrec.claims.published import Published
from digitrec.config.loading import Config, Options, load_config
from digitrec.config.plan import Variant


def flatten(resolved: dict[str, Any]) -> dict[str, Any]:
    """A resolved variant as dotted keys: `stage.method.parameter`, `split.share`, `stages`."""
    flat = {f"{part}.{key}": value for part in ("data", "split") for key, value in resolved[part].items()}
    steps = [(f"{stage}.{step['method']}", step) for stage, steps in resolved["stages"].items() for step in steps]
    flat["stages"] = [name for name, _ in steps]
    return flat | {f"{name}.{key}": value for name, step in steps for key, value in step.items() if key != "method"}


def reference_config(config: Config, quick: bool) -> Config:
    """The config that belongs to the experiment's folder, without this run's options."""
    path = config.folder.parent.parent / "configs" / f"{config.experiment}.yaml" if config.folder else config.path
    return load_config(path if path.is_file() else config.path, Options(quick=quick))


def contradiction(variant: Variant, published: Published) -> str | None:
    """The first of the paper's stated values that a variant does not hold."""
    flat = flatten(variant.resolved())
    for pattern, values in published.stated.items():
        for key, value in values.items():
            if fnmatchcase(variant.name, pattern) and flat.get(key) != value:
                return f"{key} is not the paper's {value}"
    return None


def on_own_data(config: Config) -> bool:
    usual = [variant.data.get_params() for variant in reference_config(config, quick=False).variants.values()]
    return all(variant.data.get_params() in usual for variant in config.variants.values())


def departures(config: Config, published: Published) -> dict[str, str]:
    """For each variant that is not the paper's, why not. Another seed is no departure."""
    full, found = reference_config(config, quick=False), {}
    reference = reference_config(config, quick=True) if config.options.quick else full
    for name, variant in config.variants.items():
        if name not in reference.variants:
            found[name] = "it is not one of the paper's variants"
            continue
        ours, theirs = flatten(variant.resolved()), flatten(reference.variants[name].resolved())
        changed = [key for key in ours if ours[key] != theirs.get(key) and key not in published.free]
        reason = f"{changed[0]} was changed" if changed else contradiction(full.variants[name], published)
        if reason:
            found[name] = reason
    return found
