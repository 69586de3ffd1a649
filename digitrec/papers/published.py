"""A paper's `published.yaml`, and whether a run kept to the paper's data and parameters."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from digitrec.runner.config import yaml_reader
from digitrec.runner.config.loading import Config, Options, load_config
from digitrec.runner.config.plan import Variant, flatten

COMPARISONS = ("beats", "no_worse", "less")
OURS = "not in the paper"


class Claim(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    id: str
    where: str
    says: str
    rule: Literal["rate", "count", "rounding", "quantisation", "topographic", "below", "beats", "no_worse", "less"]
    variant: str
    metric: str = "accuracy"
    published: int | float | None = None
    against: str | None = None  # The other variant of a comparison.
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
        needed = "against" if self.rule in COMPARISONS else "published"
        if getattr(self, needed) is None:
            raise ValueError(f"rule '{self.rule}' needs '{needed}'")
        return self

    @property
    def variants(self) -> list[str]:
        return [self.variant, *filter(None, [self.against])]

    @property
    def is_about_time(self) -> bool:
        return self.metric.endswith("seconds")


class Thesis(BaseModel):
    """What the paper sets out to show. It holds if all these claims do, and fails if any does."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    says: str
    claims: list[str] = Field(min_length=1)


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
        named = {"thesis": self.thesis and self.thesis.claims, "finding": self.finding and self.finding.rests_on}
        for part, ids in named.items():
            if unknown := set(ids or ()) - {claim.id for claim in self.claims}:
                raise ValueError(f"the {part} names '{min(unknown)}', which is no claim's id")
        return self

    def value(self, variant: str, metric: str = "accuracy") -> float | None:
        """The figure that the paper prints for a variant, if any."""
        stated = (c for c in self.claims if (c.variant, c.metric) == (variant, metric) and c.against is None)
        return next((claim.published for claim in stated if claim.rule != "below"), None)


def read_published(folder: Path | None) -> Published:
    if folder is None or not (folder / "published.yaml").is_file():
        return Published()
    remedy = "See docs/claims.md."
    return yaml_reader.validated(Published, yaml_reader.read(folder / "published.yaml", remedy), remedy)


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


def published_for(config: Config) -> Published:
    """What applies to a run of this config: on other data, the citation alone."""
    published = read_published(config.folder)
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
