"""A paper's `published.yaml`, and whether a run kept to the paper's data and parameters."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from digitrec._util.errors import InputError, suggest
from digitrec.runner.config import yaml_reader
from digitrec.runner.config.loading import Config, Options, load_config
from digitrec.runner.config.plan import Variant, flatten
from digitrec.runner.config.yaml_reader import as_section

COMPARISONS = ("beats", "no_worse", "less")
OURS = "not in the paper"
_REMEDY = "See docs/claims.md."


class Claim(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    id: str
    where: str
    says: str
    rule: Literal[
        "rate", "count", "rounding", "quantisation", "topographic", "below", "peak", "beats", "no_worse", "less"
    ]
    variant: str
    metric: str = "accuracy"
    published: int | float | None = None
    against: str | None = None  # The other variant of a comparison.
    label: str | int | None = None  # For peak: the class whose error is said to be above the others'.
    better: Literal["higher", "lower"] | None = None  # The side on which a miss exceeds the claim.
    printed: str = ""  # The paper's figure in its own words, where the bare number would mislead.
    within: float | None = None  # For no_worse: the loss in points that we allow.
    loss: float | None = None  # For no_worse: the loss that the paper printed, in points.
    gain: float | None = None  # For beats: the lead that the paper printed, in points.
    # Shown, but left out of the counts.
    uncounted: Literal["true by construction", "only cited", "not in the paper", "another reading"] | None = None
    cause: str = ""  # Shown if it does not hold.
    cause_measured: bool = False  # Else it is called a guess. A measured cause quotes figures as {variant[metric]}.

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needed = {"peak": "label", **dict.fromkeys(COMPARISONS, "against")}.get(self.rule, "published")
        if getattr(self, needed) is None:
            raise ValueError(f"rule '{self.rule}' needs '{needed}'")
        return self

    @property
    def variants(self) -> list[str]:
        return [self.variant, *filter(None, [self.against])]

    @property
    def is_about_time(self) -> bool:
        return self.metric.endswith("seconds")


class Statement(BaseModel):
    """It holds if all these claims do, and fails if any does."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    says: str
    claims: list[str] = Field(min_length=1)


class Thesis(Statement):
    """What the paper sets out to show."""

    earlier: Statement | None = None  # Its first wording, if it was reworded once that verdict was known.


class Finding(BaseModel):
    """What holds, what does not and why, in one sentence. It is shown only while the verdicts bear it out."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    says: str  # It may quote figures, as a measured cause does.
    rests_on: dict[str, Literal["holds", "falls short", "inconclusive"]] = Field(min_length=1)  # By the claim's id.


class Published(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    citation: str = ""
    thesis: Thesis | None = None
    finding: Finding | None = None
    headline: str = ""  # The id of the claim about the paper's own method, whose accuracy stands beside the thesis.
    featured: list[str] = []  # Variants for the table of all methods.
    stated: dict[str, dict[str, Any]] = {}  # Variant pattern to the values that the paper gives.
    free: list[str] = []  # Parameters that change how a result is computed, not what it is.
    claims: list[Claim] = []
    context: dict[str, Any] = {}  # Cited results and timings: shown, not judged.

    @model_validator(mode="after")
    def _known(self) -> Self:
        named = {
            "thesis": self.thesis and self.thesis.claims,
            "earlier thesis": self.thesis and self.thesis.earlier and self.thesis.earlier.claims,
            "finding": self.finding and self.finding.rests_on,
        }
        for part, ids in named.items():
            if unknown := set(ids or ()) - {claim.id for claim in self.claims}:
                raise ValueError(f"the {part} names '{min(unknown)}', which is no claim's id")
        return self

    @property
    def headline_claim(self) -> Claim | None:
        """The first claim stands in, where the file names none."""
        return next((claim for claim in self.claims if claim.id == self.headline), next(iter(self.claims), None))

    def value(self, variant: str, metric: str = "accuracy") -> float | None:
        """The figure that the paper prints for a variant, if any."""
        stated = (c for c in self.claims if (c.variant, c.metric) == (variant, metric) and c.against is None)
        return next((claim.published for claim in stated if claim.rule != "below"), None)


def read_published(folder: Path | None) -> Published:
    if folder is None or not (folder / "published.yaml").is_file():
        return Published()
    return yaml_reader.validated(Published, yaml_reader.read(folder / "published.yaml", _REMEDY), _REMEDY)


def own_method(config: Config) -> str:
    """The variant that its paper's headline is about; else its first."""
    published = read_published(config.folder)
    named = (claim.variant for claim in published.claims if claim.id == published.headline)
    return next((name for name in named if name in config.variants), next(iter(config.variants)))


def reference_config(config: Config, quick: bool) -> Config:
    """The config that belongs to the experiment's folder, without this run's options."""
    if config.folder:
        path = config.folder.parent.parent / "configs" / f"{config.experiment}.yaml"
        if path.is_file():
            return load_config(path, Options(quick=quick))
    return load_config(config.path, Options(quick=quick))


def _contradiction(variant: Variant, published: Published) -> str | None:
    """The first of the paper's stated values that a variant does not hold."""
    flat = flatten(variant.resolved())
    for pattern, values in published.stated.items():
        for key, value in values.items():
            if fnmatchcase(variant.name, pattern) and flat.get(key) != value:
                return f"{key} is not the paper's {value}"
    return None


def _on_own_data(config: Config) -> bool:
    usual = [variant.data.get_params() for variant in reference_config(config, quick=False).variants.values()]
    return all(variant.data.get_params() in usual for variant in config.variants.values())


def _check_stated(config: Config) -> None:
    """A misspelt name would guard nothing, or would keep every claim from being judged."""
    assert config.folder
    written = yaml_reader.read(config.folder / "published.yaml", _REMEDY)
    variants = reference_config(config, quick=False).variants
    keys = {key for variant in variants.values() for key in flatten(variant.resolved())}
    for pattern, values, where in as_section(written["stated"], written.where("stated"), "'stated'").located():
        if not any(fnmatchcase(name, pattern) for name in variants):
            raise InputError(f"{where}: '{pattern}' under 'stated' is no variant. {suggest(pattern, variants)}")
        for key, _, place in as_section(values, where, f"'{pattern}'").located():
            if key not in keys:
                raise InputError(f"{place}: unknown key '{key}' under 'stated'. {suggest(key, sorted(keys))}")


def published_for(config: Config) -> Published:
    """What applies to a run of this config: on other data, the citation alone."""
    published = read_published(config.folder)
    if published.stated:
        _check_stated(config)
    return published if _on_own_data(config) else Published(citation=published.citation)


def departures(config: Config, published: Published) -> dict[str, str]:
    """For each variant that is not the paper's, why not. Another seed is no departure."""
    full = reference_config(config, quick=False)
    reference = reference_config(config, quick=True) if config.options.quick else full
    found = {}
    for name, variant in config.variants.items():
        if name not in reference.variants:
            found[name] = "it is not one of the paper's variants"
            continue
        ours, theirs = flatten(variant.resolved()), flatten(reference.variants[name].resolved())
        changed = [key for key in ours if ours[key] != theirs.get(key) and key not in published.free]
        reason = f"{changed[0]} was changed" if changed else _contradiction(full.variants[name], published)
        if reason:
            found[name] = reason
    return found
