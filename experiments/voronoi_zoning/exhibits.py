"""Impedovo, Mangini and Pirlo, "A New Adaptive Zoning Technique for Handwritten Digit Recognition"."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.evolution.strategy import ZoneSearch
from digitrec.methods.features.zoning import Zoning, regular_generators, zones_picture
from digitrec.methods.svm.steps import SVM
from digitrec.papers.evidence import evidence_of
from digitrec.papers.published import Published
from digitrec.papers.write_up import Maker
from digitrec.report import exhibits
from digitrec.report.figures import Chart, Figure, Series
from digitrec.report.tables import Table
from digitrec.runner.result import Absent, Result
from digitrec.runner.run import Run

_SETS = ("mnist", "usps")
_ZONINGS = ("regular", "voronoi")
_KERNELS = ("linear", "poly", "rbf")


def _one_each(run: Run, zonings: Sequence[str], kernels: Sequence[str] = _KERNELS[::-1]) -> dict[str, Result]:
    """For each dataset, the first of these variants that ran."""
    found: dict[str, Result] = {}
    for data, zoning, kernel in product(_SETS, zonings, kernels):
        name = f"{data}-{zoning}-{kernel}"
        if name in run.results:
            found.setdefault(data, run[name])
    if not found:
        raise Absent
    return found


def _metric(run: Run, name: str, metric: str) -> float | None:
    return run[name].metrics[metric] if name in run.results else None


def _mean_image(result: Result) -> Array:
    """Of the training images, as the zoning gets them."""
    return result.samples(result.position(Zoning)).train_x.mean(axis=0)


def table_1(run: Run, published: Published) -> Table:
    steps = {data: result.step(SVM) for data, result in _one_each(run, _ZONINGS, ["rbf"]).items()}
    rows = [["C", *(f"{s.C:g}" for s in steps.values())], ["γ", *(f"{s.gamma_:g}" for s in steps.values())]]
    return Table("table_1", "Table 1: SVM parameters", ["Parameter", *steps], rows)


def _pairs(run: Run) -> dict[str, tuple[str, str]]:
    """The regular and the Voronoi variant of each row of Table 2, and of the other readings."""
    pairs = {f"{d}, {k}": (f"{d}-regular-{k}", f"{d}-voronoi-{k}") for d in _SETS for k in _KERNELS}
    pairs |= {"mnist, literal, linear": ("literal-regular", "literal-voronoi")}
    pairs |= {"mnist, literal, rbf": ("literal-regular-rbf", "literal-voronoi-rbf")}
    for data, kernel in product(_SETS, _KERNELS):
        pairs[f"{data}, wide margin, {kernel}"] = f"{data}-margin-regular-{kernel}", f"{data}-margin-voronoi-{kernel}"
    for data, kernel in product(_SETS, _KERNELS):
        pairs[f"{data}, padded, {kernel}"] = f"{data}-padded-regular-{kernel}", f"{data}-padded-voronoi-{kernel}"
    pairs["usps, padded, whole pixels, linear"] = "usps-padded-regular-linear", "usps-whole-voronoi-linear"
    ran = {row: names for row, names in pairs.items() if any(name in run.results for name in names)}
    if not ran:
        raise Absent
    return ran


def _stated(published: Published, row: str) -> list[float | None]:
    data, *_, kernel = row.split(", ")
    return [published.value(f"{data}-{zoning}-{kernel}") for zoning in _ZONINGS]


def baseline(run: Run, published: Published) -> Table:
    rows = []
    for data, kernel in product(_SETS, _KERNELS):
        if stated := published.value(f"{data}-regular-{kernel}"):
            row: list[Any] = [f"{data}, {kernel}", stated]
            for reading in ("", "-margin", "-padded"):
                row.append(_metric(run, f"{data}{reading}-regular-{kernel}", "accuracy"))
            rows.append(row)
    if not rows:
        raise Absent
    columns = ["Data and kernel", "Published %", "Our reading %", "Wide margin %", "Padded %"]
    note = (
        "The wide margin was chosen on MNIST's validation data, as the reading nearest to the paper's grids. "
        "Padding was found by comparing readings on the test set of USPS, so its match there is only a diagnostic."
    )
    return Table("baseline", "The baseline: regular grids beside the paper's", columns, rows, note)


def state_of_the_art(run: Run, published: Published) -> Table:
    evidence = evidence_of(run)
    rows = []
    for data, cited in published.context.get("cited", {}).items():
        if ours := evidence.get(f"{data}-voronoi-rbf"):
            errors = 100 - (published.value(f"{data}-voronoi-rbf") or 0), ours.metrics["error"]
            rows += [[data, name, 100 - accuracy, *errors] for name, accuracy in cited.items()]
    if not rows:
        raise Absent
    columns = ["Data", "Cited by the paper", "Its error %", "Voronoi, published error %", "Voronoi, measured error %"]
    note = "The paper calls its results competitive with these, and a little lower. It gives no bound to judge by."
    return Table("state_of_the_art", "The claim to rival the state of the art", columns, rows, note)


def table_2(run: Run, published: Published) -> Table:
    evidence = evidence_of(run)
    rows = []
    for title, names in _pairs(run).items():
        regular, voronoi = (evidence.get(name) for name in names)
        row: list[Any] = [title]
        for stated, measured in zip(_stated(published, title), (regular, voronoi), strict=True):
            row += [stated, measured.metrics["accuracy"] if measured else None]
        if regular and voronoi:
            gain = voronoi.minus(regular, "accuracy")
            row += [gain.value, *gain.bounds]
        else:
            row += [None, None, None]
        rows.append([*row, len(voronoi.trials) if voronoi else None])
    columns = [f"{zoning.title()}, {source}" for zoning in _ZONINGS for source in ("published", "measured")]
    note = "Both zonings get identical preprocessing. With one seed, an interval covers the test images alone."
    columns = ["Data and kernel", *columns, "Measured gain", "95% from", "to", "Seeds"]
    return Table("table_2", "Table 2: test accuracy (%)", columns, rows, note)


def literal_zones(run: Run, published: Published) -> Figure:
    titles = {"literal-regular": "Before", "literal-voronoi": "After the search", "literal-inward": "Pulled inward"}
    pictures = []
    for name, result in exhibits.among(run, titles).items():
        title = f"{titles[name]}\n{result.metrics['accuracy']:.2f}% correct"
        pictures.append(zones_picture(_mean_image(result), result.step(Zoning).generators_, title))
    note = (
        "Plain resizing leaves the border empty. The zoning on the right is ours, and makes use of that. On a small "
        "training set it clearly beats the grid, and the positive control measures why the search does not find it."
    )
    return Figure("literal_zones", "The literal reading: zones before and after", pictures, note, 3, 2.2)


def margin_zones(run: Run, published: Published) -> Figure:
    pictures = []
    for name, result in exhibits.among(run, [f"{d}-margin-{z}-linear" for d in _SETS for z in _ZONINGS]).items():
        data, _, zoning, _ = name.split("-")
        title = f"{data}, {zoning}: {result.metrics['accuracy']:.2f}% correct"
        pictures.append(zones_picture(_mean_image(result), result.step(Zoning).generators_, title))
    return Figure("margin_zones", "A wide margin: zones before and after", pictures, "With the linear kernel.", 2, 2.5)


def table_3(run: Run, published: Published) -> Table:
    rows = []
    for data, kernel in product(_SETS, _KERNELS):
        stated = published.context.get("seconds", {}).get(data, {}).get(kernel)
        name = f"{data}-voronoi-{kernel}"
        measured = _metric(run, name, "classify_seconds"), _metric(run, name, "predict_seconds")
        rows.append([data, kernel, stated, *measured])
    columns = ["Data", "Kernel", "Published", "Measured, from features", "Measured, from images"]
    note = "For the whole test set. Not judged: the paper used MATLAB on a Core i5."
    return Table("table_3", "Table 3: classification time (s)", columns, rows, note)


def zones(run: Run, published: Published, evolved: bool) -> Figure:
    pictures = []
    for data, result in _one_each(run, ["voronoi"] if evolved else _ZONINGS).items():
        mean = _mean_image(result)
        zoning = result.step(Zoning)
        side = int(np.sqrt(len(zoning.generators_)))
        generators = zoning.generators_ if evolved else regular_generators(mean.shape, side)
        pictures.append(zones_picture(mean, generators, data))
    name, title = ("3_evolved", "3: evolved") if evolved else ("2_initial", "2: initial")
    return Figure(f"figure_{name}_zones", f"Figure {title} zones over the mean image", pictures, columns=2, inches=2.5)


def misclassified(run: Run, published: Published, data: str) -> Figure:
    number = 4 + _SETS.index(data)
    result = exhibits.first(run, [f"{data}-{z}-{k}" for z in _ZONINGS[::-1] for k in _KERNELS[::-1]])
    return exhibits.misclassified(result, f"figure_{number}_{data}_errors", f"Figure {number}: misclassified, {data}")


def fitness(run: Run, published: Published) -> Figure:
    histories = {data: result.step(ZoneSearch).history_ for data, result in _one_each(run, ["voronoi"]).items()}
    if literal := run.results.get("literal-voronoi"):
        histories["mnist, literal"] = literal.step(ZoneSearch).history_
    for data in _SETS:
        if margin := run.results.get(f"{data}-margin-voronoi-linear"):
            histories[f"{data}, wide margin"] = margin.step(ZoneSearch).history_
    charts = [
        Chart("Generation", "Cross-validation error (%)", [Series(data, np.arange(len(errors)), errors)], data)
        for data, errors in histories.items()
    ]
    return Figure("fitness", "Fitness by generation", charts)


EXHIBITS: Sequence[Maker] = (
    baseline,
    table_1,
    table_2,
    state_of_the_art,
    margin_zones,
    literal_zones,
    table_3,
    partial(zones, evolved=False),
    partial(zones, evolved=True),
    *(partial(misclassified, data=data) for data in _SETS),
    fitness,
    lambda run, _: exhibits.class_accuracy(exhibits.among(run, [f"{d}-{z}-rbf" for d in _SETS for z in _ZONINGS])),
)
