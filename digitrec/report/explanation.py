"""One character, followed through a pipeline. Each step draws itself."""

from collections.abc import Callable, Sequence
from functools import partial

from digitrec._util.arrays import Array
from digitrec.panels import Picture
from digitrec.report.figures import Figure, Row
from digitrec.runner.model import Model
from digitrec.runner.result import Absent, Result
from digitrec.step import REJECTED, Classifier, Passage, Step, Transformer


def summary_of(step: type) -> str:
    """The first line of its docstring. A dataclass without one has its signature there."""
    first = (step.__doc__ or "").strip().partition("\n")[0]
    return "" if first.startswith(f"{step.__name__}(") else first


def _heading(method: str, step: Step) -> str:
    about = summary_of(type(step)).replace("`", "")
    name = method.rpartition(":")[2]
    return f"{name}: {about}" if about else name


def step_rows(steps: Sequence[tuple[str, Step]], samples: Sequence[Array], classes: Sequence[str]) -> list[Row]:
    """A row for each step. `samples` has the one that each step gets, and last what the last one makes of it."""
    depict: Callable[[Array], Picture | None] = Picture
    rows = []
    for (method, step), before, after in zip(steps, samples, samples[1:], strict=False):
        rows.append(Row(_heading(method, step), step.explain(Passage(before, after, classes, depict))))
        if isinstance(step, Transformer):
            depict = partial(step.depict, earlier=depict)
    return rows


def carried_through(steps: Sequence[tuple[str, Step]], image: Array) -> list[Array]:
    """The image, and what each step makes of it. A classifier makes the number of a class."""
    samples = [image]
    for _, step in steps:
        x = samples[-1][None]
        if isinstance(step, Transformer):
            x = step.transform(x)
        elif isinstance(step, Classifier):
            x = step.predict(x)
        samples.append(x[0])
    return samples


def _figure(first: Row, rows: Sequence[Row], answer: str, note: str = "") -> Figure:
    return Figure("explanation", "One character, step by step", [first, *rows, Row(answer, [])], note)


def _answer(label: int, classes: Sequence[str]) -> str:
    if label == REJECTED:
        return "It gives no answer: the character is rejected."
    return f"The answer is “{classes[label]}”."


def of_picture(model: Model, picture: Picture, seen: Array) -> Figure:
    """`seen` is the picture's character, redrawn as the model's training images look."""
    samples = carried_through(model.steps, seen)
    first = Row("The picture", [picture, Picture(seen, "as the model gets it")])
    return _figure(first, step_rows(model.steps, samples, model.classes), _answer(int(samples[-1]), model.classes))


def of_result(result: Result) -> Figure:
    """Of the first sample that was scored, whether it was answered right or not."""
    if not len(result.y) or result.data.of_lines:
        raise Absent
    steps = []
    samples = [result.images[result.index[0]]]
    for position, one in enumerate(result.fitted):
        if isinstance(one.step, Classifier):
            samples.append(result.decision.predicted[0])
        elif not isinstance(one.step, Transformer):
            continue
        elif one.step.has_plain_state:
            samples.append(one.step.transform(samples[-1][None])[0])
        else:  # The cache holds only its output.
            samples.append(result.samples(position + 1).test_x[0])
        steps.append((one.spec.method, one.step))
    classes = result.data.classes
    first = Row(f"An image of “{classes[result.y[0]]}”", [Picture(samples[0])])
    note = f"The first image that {result.variant.name} was scored on. The command explain draws any picture so."
    return _figure(first, step_rows(steps, samples, classes), _answer(int(samples[-1]), classes), note)
