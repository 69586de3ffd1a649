"""What a step is: declared parameters, `fit`, and a state of plain arrays and JSON.

Labels are class indices. Samples are rows of one array, of a kind that `takes` and `makes` name:
``images`` (n, h, w) uint8 with bright ink, ``vectors`` (n, d) float, ``bits`` (n, d) bool, or
``strings`` (n, longest) uint8 with padding, or ``lines`` (n, h, widest) uint8 with padding, whose labels are texts.
What a pipeline's first step takes decides how its data is loaded and shown.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Self, dataclass_transform

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import ParameterError
from digitrec._util.parallel import Progress, pieces, silent, thread_map
from digitrec.panels import Chart, Drawing, Picture, Series

State = dict[str, Any]
Given = Mapping[str, Any]

REJECTED = -1
ANY_FEATURES = ("vectors", "bits", "strings")
LEARNT = object()  # In `gives`: the value is the fitted attribute of that name.


def param(default: Any, doc: str, **bounds: float) -> Any:
    """Declare a parameter. Bounds are ge, gt, le and lt; on a list they hold for each item."""
    metadata = {"doc": doc, "bounds": bounds}
    if isinstance(default, list | dict):
        return field(default_factory=default.copy, metadata=metadata)
    return field(default=default, metadata=metadata)


@dataclass(frozen=True)
class Context:
    """What `fit` gets beside the samples."""

    given: Given = field(default_factory=dict)  # What earlier steps found.
    seed: tuple[int, ...] = (0,)
    progress: Progress = silent
    resumed: State | None = None  # The last checkpoint of an interrupted fit.
    checkpoint: Callable[[State], None] = lambda state: None
    flexible: tuple[str, ...] = ()  # The parameters that may be lowered if the data is too small for them.

    def rng(self, *stream: int) -> np.random.Generator:
        """A random stream of its own for each part of the work, so that order does not matter."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=stream))


ALONE = Context()


@dataclass(frozen=True)
class Passage:
    """One sample at one step, for that step to draw."""

    before: Array  # As the step gets it.
    after: Array  # As the step hands it on. A classifier hands on the number of its class.
    classes: Sequence[str]
    depict: Callable[[Array], Picture | None]  # Draws any sample like `before`, if the earlier steps know how.

    def pictures(self, samples: Array, titles: Sequence[str]) -> list[Drawing]:
        """Of samples like `before`, such as its nearest centres. Where they cannot be drawn, there are none."""
        drawn = zip(map(self.depict, samples), titles, strict=True)
        return [replace(picture, title=title) for picture, title in drawn if picture]


class Outdated:
    """Stands in an old pickle for what a step had built from its state, such as a search. It is built again."""


@dataclass_transform(kw_only_default=True)
@dataclass(kw_only=True, eq=False)
class Step:
    """Used directly, a step leaves the samples alone and hands its findings to later steps."""

    takes: ClassVar[tuple[str, ...]] = ANY_FEATURES
    makes: ClassVar[str | None] = None  # None: the kind that it was given.
    learns: ClassVar[bool] = True  # False: it may run before the data is split.
    random: ClassVar[bool] = False  # False: every seed shares its cache entry.
    has_plain_state: ClassVar[bool] = True  # False: its state is no arrays and JSON, so only its output is cached.

    def __init_subclass__(cls) -> None:
        dataclass(kw_only=True, eq=False)(cls)

    def __setstate__(self, state: State) -> None:
        vars(self).update({name: value for name, value in state.items() if not isinstance(value, Outdated)})

    @staticmethod
    def depends_on() -> str | None:
        """For the cache's key: a hash of what it reads besides its code and its samples."""
        return None

    @property
    def needs_refit(self) -> bool:
        """Whether it came from the cache without what it learnt."""
        return False

    def gives(self, given: Given) -> dict[str, Any]:
        """What later steps get from this one. Raises ParameterError if it cannot work here."""
        return {}

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        """Learn attributes whose names end in an underscore."""
        return self

    def lower(self, parameter: str, value: Any, why: str, context: Context) -> bool:
        """Lower a size to suit small data, and record that in `lowered_`. False if the size has to stay."""
        if parameter not in context.flexible:
            return False
        asked = self.lowered.get(parameter, {}).get("asked", getattr(self, parameter))
        self.lowered_ = self.lowered | {parameter: {"asked": asked, "used": value, "why": why}}
        setattr(self, parameter, value)
        return True

    def cap(self, parameter: str, available: int, what: str, context: Context) -> None:
        """Lower a size to what is available, or refuse it if it has to stay."""
        value = getattr(self, parameter)
        if value <= available:
            return
        is_lowered = available > 0 and self.lower(parameter, available, f"{available} {what}", context)
        if not is_lowered:
            at_most(parameter, value, available, what)

    @property
    def lowered(self) -> dict[str, dict[str, Any]]:
        return getattr(self, "lowered_", {})

    def measures(self) -> dict[str, float]:
        """Figures about the fit, for reports and claims."""
        return {}

    def explain(self, passage: Passage) -> list[Drawing]:
        """What it does to one sample."""
        return []

    def get_params(self, deep: bool = False) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def get_state(self) -> State:
        return {name: value for name, value in vars(self).items() if name.endswith("_")}

    def set_state(self, state: State) -> Self:
        vars(self).update({name: value for name, value in state.items() if name.endswith("_")})
        vars(self).update({name: change["used"] for name, change in self.lowered.items()})
        return self

    def handed_on(self, given: Given) -> dict[str, Any]:
        """All that the next step is given, once this one is fitted."""
        handed = dict(given)
        for name, value in self.gives(given).items():
            handed[name] = getattr(self, f"{name}_") if value is LEARNT else value
        return handed


class Transformer(Step):
    """Changes each sample, of the training and the test set alike."""

    piece: ClassVar[int] = 512

    def apply(self, x: Array) -> Array:
        """Transform one piece."""
        raise NotImplementedError

    def join(self, parts: list[Array]) -> Array:
        return np.concatenate(parts)

    def transform(self, x: Array, progress: Progress = silent) -> Array:
        return self.join(thread_map(lambda rows: self.apply(x[rows]), pieces(len(x), self.piece), progress))

    def depict(self, sample: Array, earlier: Callable[[Array], Picture | None]) -> Picture | None:
        """Any sample of the kind that it makes, as a picture. `earlier` draws one of the kind that it takes."""
        return Picture(sample) if sample.ndim == 2 else None

    def explain(self, passage: Passage) -> list[Drawing]:
        return [self.depict(passage.after, passage.depict) or feature_chart(passage.after)]


def feature_chart(features: Array) -> Chart:
    """For features that make no picture."""
    return Chart("Feature", "Value", [Series("", np.arange(1, features.size + 1), features.ravel().astype(float))])


class Resampler(Step):
    """Adds samples to the training set or removes some. It learns nothing from the test set."""

    def resample(self, x: Array, y: Array) -> tuple[Array, Array]:
        raise NotImplementedError

    def for_testing(self, x: Array) -> Array:
        """The test samples as they are scored, one for each. Only a paper's protocol has cause to change them."""
        return x


@dataclass(frozen=True)
class Decision:
    """A classifier's answers, one a sample."""

    guess: Array  # The best class, also where the sample is rejected.
    margin: Array  # Larger is surer; the scale is the classifier's own.
    rejected: Array | None = None
    extras: dict[str, Array] = field(default_factory=dict)  # Reported as means over the samples.

    @property
    def predicted(self) -> Array:
        return self.guess if self.rejected is None else np.where(self.rejected, REJECTED, self.guess)

    @classmethod
    def from_scores(cls, scores: Array, classes: Array) -> "Decision":
        """The class of the highest of (n, classes) scores, by its lead over the second."""
        top = np.sort(scores, axis=1)[:, -2:]
        return cls(classes[scores.argmax(axis=1)], top[:, -1] - top[:, 0])

    @classmethod
    def join(cls, parts: list["Decision"]) -> "Decision":
        return cls(
            np.concatenate([part.guess for part in parts]),
            np.concatenate([part.margin for part in parts]),
            np.concatenate([part.predicted == REJECTED for part in parts]),
            {name: np.concatenate([part.extras[name] for part in parts]) for name in parts[0].extras},
        )


class Scoring:
    """How a classifier's decisions are compared with the labels. This one is for answers that are classes."""

    noise = 1  # Times the usual drift between machines, which the regression check allows.

    def among_classes(self, decision: Decision, classes: list[str]) -> Decision:
        """With each guess as a position in `classes`."""
        return decision

    def answers(self, decision: Decision, classes: list[str]) -> list[str]:
        """Each sample's answer as text; an empty one for a rejection."""
        return np.array([*classes, ""])[decision.predicted].tolist()

    def figures(self, decision: Decision, y: Array, classes: list[str]) -> dict[str, float]:
        """What a run reports beside the rates of correct, wrong and rejected answers."""
        by_class = [100 * (decision.predicted[y == label] == label).mean() for label in np.unique(y)]
        means = {name: float(values.mean()) for name, values in decision.extras.items()}
        return {"class_spread": float(np.std(by_class))} | means


class Classifier(Step):
    """Names the class of each sample, or rejects it."""

    piece: ClassVar[int] = 512
    scored_by: ClassVar[Scoring] = Scoring()
    declines: ClassVar[bool] = False  # True: it takes training labels below zero, which mark what to decline.
    can_leave_one_out: ClassVar[bool] = False  # True: it has `leave_one_out`.

    def judge(self, x: Array) -> Decision:
        """Classify one piece."""
        raise NotImplementedError

    def leave_one_out(self) -> Decision:
        """Each training sample's answer from all the others, without refitting."""
        raise NotImplementedError

    def decide(self, x: Array, progress: Progress = silent) -> Decision:
        parts = thread_map(lambda rows: self.judge(x[rows]), pieces(len(x), self.piece), progress)
        return Decision.join(parts)

    def predict(self, x: Array) -> Array:
        return self.decide(x).predicted


def require(given: Given, name: str, source: str) -> Any:
    """What an earlier step must have given."""
    if name not in given:
        raise ParameterError("method", f"it needs {source} earlier in the pipeline")
    return given[name]


def at_most(parameter: str, value: int, available: int, what: str) -> None:
    """Refuse a parameter that the data is too small for."""
    if value > available:
        raise ParameterError(
            parameter, f"{value} is too large for {available} {what}; lower it with --set, or add samples"
        )
