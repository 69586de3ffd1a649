"""Users' own classes as steps: a config names one as `module:Class`. Importing it runs its code."""

import inspect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError, users_frames
from digitrec.runner.config.user_code import import_current, search_in
from digitrec.step import ALONE, Classifier, Context, Decision, Step, Transformer, param


class _Wrapper(Step):
    """A scikit-learn estimator. `estimator` is the fitted one."""

    takes = ("vectors", "bits")
    random = True
    has_plain_state = False
    wrapped: ClassVar[type]

    def __reduce__(self) -> tuple[Any, ...]:
        """Its class is made when a config names it, so pickle could not find that by name."""
        return _blank_wrapper, (self.wrapped,), vars(self)

    @property
    def needs_refit(self) -> bool:
        return not hasattr(self, "estimator")

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        given = {name: value for name, value in self.get_params().items() if value is not None}
        if "random_state" in self.get_params():
            self.random_state_ = given.setdefault("random_state", int(context.rng().integers(2**31)))
        self.estimator = self.wrapped(**given)
        self.estimator.fit(x.astype(np.float32, copy=False), y)
        return self


class _WrappedTransformer(_Wrapper, Transformer):
    makes = "vectors"

    def transform(self, x: Array, progress: Any = None) -> Array:
        if not len(x):
            return x
        out = self.estimator.transform(x.astype(np.float32, copy=False))
        return np.asarray(out.toarray() if hasattr(out, "toarray") else out)


class _WrappedClassifier(_Wrapper, Classifier):
    piece = 1 << 30  # All at once: it need not be safe for threads.

    def judge(self, x: Array) -> Decision:
        labels = self.estimator.predict(x.astype(np.float32, copy=False))
        return Decision(np.asarray(labels), np.zeros(len(x)))


def _wrap(cls: type) -> type[Step]:
    base = _WrappedClassifier if hasattr(cls, "predict") else _WrappedTransformer
    if not hasattr(cls, "fit") or not (hasattr(cls, "predict") or hasattr(cls, "transform")):
        raise InputError(f"{cls.__name__} needs fit, and either predict or transform.")
    declared = inspect.signature(cls).parameters.values()
    names = [one.name for one in declared if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)]
    body = {name: param(None, "null keeps the class's own default") for name in names}
    extras = {"__annotations__": dict.fromkeys(names, Any), "__module__": __name__, "__doc__": cls.__doc__}
    return type(cls.__name__, (base,), {**body, **extras, "wrapped": cls})


def _blank_wrapper(cls: type) -> Step:
    return _wrap(cls)()


_blank_wrapper.__module__ = "digitrec"  # Its lasting name in pickles.


def wrapped_defaults(step: Step, params: dict[str, Any]) -> dict[str, Any]:
    """A step's parameters as JSON, with the default of a user's class in place of each null."""
    if not isinstance(step, _Wrapper):
        return params
    declared = inspect.signature(step.wrapped).parameters
    return {name: _as_json(declared[name].default) if value is None else value for name, value in params.items()}


def _as_json(default: Any) -> Any:
    if default is None or default is inspect.Parameter.empty:
        return None
    if isinstance(default, tuple | list):
        return list(map(_as_json, default))
    if isinstance(default, int | str):
        return default
    if isinstance(default, float):
        return default if math.isfinite(default) else str(default)
    # An object's own text may hold an address in memory, which differs in every run.
    return getattr(default, "__name__", type(default).__name__)


@dataclass(frozen=True)
class ForeignStep:
    cls: type[Step]
    code: str  # A hash of the user's code.


def look_beside(configs: Sequence[Path]) -> None:
    """Classes now come from these configs' folders or the working folder, as their files are now."""
    search_in([*(path.resolve().parent for path in configs), Path.cwd()])
    foreign_step.cache_clear()


@cache
def foreign_step(method: str) -> ForeignStep:
    """The class that `module:Class` names, as a step."""
    module, _, name = method.partition(":")
    try:
        cls, code = import_current(module, name)
    except Exception as error:
        frames = users_frames(error)
        remedy = "Correct that code." if frames else "Install it, or put it beside the config."
        raise InputError(f"cannot import '{method}' ({type(error).__name__}: {error}). {remedy}{frames}") from error
    if not isinstance(cls, type):
        raise InputError(f"'{method}' is not a class. Name one as module:Class.")
    return ForeignStep(cls if issubclass(cls, Step) else _wrap(cls), code)
