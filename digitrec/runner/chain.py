"""A sequence of steps over one split of the data, computed lazily through the cache."""

import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

from digitrec._util import parallel
from digitrec._util.archive import nest, unnest
from digitrec._util.arrays import Array
from digitrec._util.errors import DigitrecError, ParameterError, explain
from digitrec._util.fingerprint import digest, library_versions
from digitrec._util.parallel import Observer
from digitrec.runner.cache import Cache
from digitrec.runner.config.plan import StepSpec
from digitrec.step import Classifier, Context, Decision, Given, Resampler, State, Step, Transformer

CHECKPOINT_SECONDS = 1.0
_SAMPLES = ("train_x", "train_y", "test_x")


@dataclass(frozen=True)
class Samples:
    """What flows between steps. The test labels do not, so no step can be swayed by them."""

    train_x: Array
    train_y: Array
    test_x: Array


@dataclass(frozen=True)
class Source:
    """Where a chain starts. `load` is called only if something must be computed."""

    key: str
    load: Callable[[], Samples]
    given: Callable[[], Given] = dict


@dataclass(frozen=True)
class Fitted:
    spec: StepSpec
    step: Step
    timing: dict[str, float]  # From when it was computed: seconds and cpu_seconds, test_seconds of those.


@dataclass(frozen=True)
class Outcome:
    decision: Decision
    measures: dict[str, float]


class _Stopwatch:
    def __init__(self, seconds: float = 0, cpu_seconds: float = 0) -> None:
        """With the time that an interrupted fit has taken already."""
        self.start = time.perf_counter() - seconds, parallel.cpu_time() - cpu_seconds

    def read(self) -> dict[str, float]:
        return {"seconds": time.perf_counter() - self.start[0], "cpu_seconds": parallel.cpu_time() - self.start[1]}


@contextmanager
def _naming(spec: StepSpec) -> Iterator[None]:
    """A failure in this block says which step it is from."""
    try:
        yield
    except ParameterError as error:
        raise ParameterError(f"{spec.stage}.{error.parameter}", error.problem) from None
    except (DigitrecError, MemoryError):
        raise
    except Exception as error:
        raise DigitrecError(f"{spec.method} failed: {explain(error)}") from error


@dataclass
class Chain:
    specs: Sequence[StepSpec]
    source: Source
    seed: int
    cache: Cache
    observer: Observer
    repeat: int = 0
    keep: bool = True  # False: cache only the outcome, as for all but the first of many splits.
    limit: int | None = None  # Classify only so many test samples.
    _fitted: dict[int, Fitted] = field(default_factory=dict)
    _latest: tuple[int, Samples] | None = None  # Older samples are dropped, to bound memory.

    def _stream(self, index: int) -> tuple[int, ...]:
        spec = self.specs[index]
        if not spec.cls.random:
            return (0,)
        earlier = sum(other.method == spec.method for other in self.specs[:index])
        return self.seed, self.repeat, zlib.crc32(spec.method.encode()), earlier

    @cached_property
    def names(self) -> list[str]:
        """The cache entry of each step, then of the outcome."""
        key = digest(self.source.key, library_versions())
        names = []
        for index, spec in enumerate(self.specs):
            key = digest(key, spec.method, spec.params, spec.flexible, self._stream(index), spec.code)
            names.append(f"{spec.stage}-{spec.method.rpartition(':')[2]}-{key}")
        return [*names, f"evaluate-{digest(key, self.limit)}"]

    def fitted(self, index: int) -> Fitted:
        if index not in self._fitted:
            with self.cache.lock(self.names[index]):
                entry = self.cache.read(self.names[index], lambda name: name not in _SAMPLES)
                if entry is None:
                    self._compute(index)
                else:
                    step = self.specs[index].create().set_state(unnest("state", entry))
                    self._fitted[index] = Fitted(self.specs[index], step, entry["timing"])
        return self._fitted[index]

    def all_fitted(self) -> list[Fitted]:
        return [self.fitted(index) for index in range(len(self.specs))]

    def given(self, index: int) -> Given:
        """What the steps before `index` hand on."""
        given = self.source.given()
        for earlier in range(index):
            given = self.fitted(earlier).step.handed_on(given)
        return given

    def samples(self, index: int) -> Samples:
        """The samples that step `index` receives."""
        changing = [i for i in range(index) if issubclass(self.specs[i].cls, Transformer | Resampler)]
        last = changing[-1] if changing else -1
        if self._latest is None or self._latest[0] != last:
            if last < 0:
                self._latest = last, self.source.load()
            elif entry := self.cache.read(self.names[last], lambda name: name in _SAMPLES):
                self._latest = last, Samples(*(entry[name] for name in _SAMPLES))
            else:
                self._compute(last)
        assert self._latest is not None
        return self._latest[1]

    def release(self) -> None:
        """Let go of the samples. They come back from the cache if asked for."""
        self._latest = None

    def _context(self, index: int, given: Given, progress: parallel.Progress) -> tuple[Context, _Stopwatch]:
        name = f"checkpoint-{self.names[index]}"
        saved = time.monotonic()
        resumed = self.cache.read(name)
        watch = _Stopwatch(**(resumed or {}).get("timing", {}))

        def checkpoint(state: State) -> None:
            nonlocal saved
            if time.monotonic() - saved >= CHECKPOINT_SECONDS:
                self.cache.write(name, state | {"timing": watch.read()})
                saved = time.monotonic()

        if resumed is not None:
            self.observer.note(f"{self.specs[index].label} resumes from its checkpoint")
        return Context(given, self._stream(index), progress, resumed, checkpoint, self.specs[index].flexible), watch

    def _compute(self, index: int) -> None:
        spec = self.specs[index]
        given = self.given(index)
        samples = self.samples(index)
        step = spec.create()
        with self.observer.task(spec.label) as progress, _naming(spec):
            context, watch = self._context(index, given, progress)
            test_seconds = 0.0
            step.fit(samples.train_x, samples.train_y, context)
            if isinstance(step, Transformer):
                train_x = step.transform(samples.train_x, progress)
                test_watch = _Stopwatch()
                samples = Samples(train_x, samples.train_y, step.transform(samples.test_x))
                test_seconds = test_watch.read()["seconds"]
            elif isinstance(step, Resampler):
                train_x, train_y = step.resample(samples.train_x, samples.train_y)
                samples = Samples(train_x, train_y, step.for_testing(samples.test_x))
            timing = {**watch.read(), "test_seconds": test_seconds}
            self._fitted[index] = Fitted(spec, step, timing)
            entry: dict[str, Any] = {"timing": timing, **nest("state", step.get_state())}
            if isinstance(step, Transformer | Resampler):
                self._latest = index, samples
                entry |= vars(samples)
            if self.keep:
                self.cache.write(self.names[index], entry)
            self.cache.discard(f"checkpoint-{self.names[index]}")

    def outcome(self, decide: Callable[[Classifier], Decision] | None = None) -> Outcome:
        """The classifier's answers on the test samples, or what `decide` makes of it."""
        entry = self.cache.read(self.names[-1])
        if entry is None:
            entry = self._evaluate(decide)
            self.cache.write(self.names[-1], entry)
        decision = Decision(entry["guess"], entry["margin"], entry["rejected"], unnest("extras", entry))
        return Outcome(decision, entry["measures"])

    def _evaluate(self, decide: Callable[[Classifier], Decision] | None) -> dict[str, Any]:
        if self.fitted(len(self.specs) - 1).step.needs_refit:
            self._compute(len(self.specs) - 1)
        steps = self.all_fitted()
        classifier = cast(Classifier, steps[-1].step)
        samples = self.samples(len(steps))
        with self.observer.task("evaluate") as progress, _naming(steps[-1].spec):
            classifier.decide(samples.train_x[:1])  # Compiling and indexing are not classification time.
            watch = _Stopwatch()
            decision = decide(classifier) if decide else classifier.decide(samples.test_x[: self.limit], progress)
            timing = watch.read()
        own_times = {
            "classify_seconds": timing["seconds"],
            "predict_seconds": timing["seconds"],
            "train_seconds": 0.0,
            "cpu_seconds": timing["cpu_seconds"],
        }
        measures = add_timings(own_times, steps)
        for one in steps:
            measures |= one.step.measures()
        arrays = {"guess": decision.guess, "margin": decision.margin, "rejected": decision.predicted < 0}
        return {**arrays, **nest("extras", decision.extras), "measures": measures}


def add_timings(measures: dict[str, float], steps: Sequence[Fitted]) -> dict[str, float]:
    """`measures` with the steps' times added to its training, prediction and CPU seconds."""
    total = {name: sum(one.timing[name] for one in steps) for name in ("seconds", "cpu_seconds", "test_seconds")}
    return measures | {
        "train_seconds": measures["train_seconds"] + total["seconds"] - total["test_seconds"],
        "predict_seconds": measures["predict_seconds"] + total["test_seconds"],
        "cpu_seconds": measures["cpu_seconds"] + total["cpu_seconds"],
    }
