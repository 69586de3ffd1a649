"""The tables and figures of control.yaml."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.evolution.strategy import ZoneSearch, mutate
from digitrec.methods.features.zoning import Zoning, zones_picture
from digitrec.papers.evidence import evidence_of
from digitrec.papers.published import Published
from digitrec.papers.write_up import Maker
from digitrec.report import exhibits
from digitrec.report.figures import Chart, Figure, Series
from digitrec.report.tables import Table
from digitrec.runner.result import Result
from digitrec.runner.run import Run

_NOISELESS_RUNS = 20


def _mean_error(values: Array) -> tuple[float, float]:
    """The mean over the splits, and its standard error."""
    return float(values.mean()), float(values.std(ddof=1) / len(values) ** 0.5)


def _gains(run: Run) -> dict[str, tuple[Array | None, Array]]:
    """For each split: how far the search's own fitness fell, and the gain over the grid on unseen images."""
    evidence = evidence_of(run)
    grid = run["regular"]
    found = {}
    for name, result in run.results.items():
        first, last = (evidence[name].by_split(metric) for metric in ("first_cv_error", "cv_error"))
        seen = None if first is None or last is None else first - last
        found[name] = seen, result.accuracy_by_split - grid.accuracy_by_split
    del found["regular"]
    return found


def gains_table(run: Run, published: Published) -> Table:
    rows: list[list[Any]] = []
    for name, (seen, real) in _gains(run).items():
        metrics = run[name].metrics
        believed = None if seen is None else seen.mean()
        figures = metrics.get("generations"), believed, *_mean_error(real), metrics["generator_radius"]
        rows.append([name, *figures, run[name].variant.about])
    columns = ["Variant", "Generations", "Gain in its fitness", "Real gain", "Its standard error", "Radius", "What"]
    note = (
        "Gains are in points of accuracy over the regular grid, as means over the splits. The real gain is on images "
        "that the search never saw. The radius is the generators' mean distance from their middle; the grid's is "
        f"{run['regular'].metrics['generator_radius']:.2f} pixels."
    )
    return Table("gains", "What the search believes, and what it gains", columns, rows, note)


def gains_figure(run: Run, published: Published) -> Figure:
    gains = _gains(run)
    series = []
    for side, label in ((1, "on unseen images"), (0, "in the search's fitness")):
        of_the_side = {name: both[side] for name, both in gains.items()}
        points = {name: _mean_error(values) for name, values in of_the_side.items() if values is not None}
        means, errors = zip(*points.values(), strict=True)
        series.append(Series(label, list(points), means, errors, joined=False))
    chart = Chart("Variant", "Gain over the grid (points)", series, sideways=True, levels=[("", 0)])
    return Figure("gains", "The same, drawn", [chart], "Bars are one standard error over the splits.")


def _share_left(search: ZoneSearch, start: Array, goal: Array, shape: tuple[int, ...], seed: int) -> float:
    """Of the squared distance to the goal, after a search whose fitness is that very distance."""
    rng = np.random.default_rng(seed)
    parent = start, search.sigma
    for _ in range(search.generations):
        sigma = parent[1] if search.inherit_sigma else search.sigma
        born = [mutate(parent[0], shape, sigma, search.tau, rng) for _ in range(search.offspring)]
        parent = min([parent, *born], key=lambda one: ((one[0] - goal) ** 2).sum())
    return float(((parent[0] - goal) ** 2).sum() / ((start - goal) ** 2).sum())


def _images(result: Result) -> Array:
    return result.samples(result.position(Zoning)).train_x


def without_noise(run: Run, published: Published) -> Table:
    start, goal = (run[name].step(Zoning).generators_ for name in ("regular", "inward"))
    shape = _images(run["regular"]).shape[1:]
    rows = []
    for name, result in exhibits.among(run, ["never-stops", "inherited-step", "small-step"]).items():
        left = [_share_left(result.step(ZoneSearch), start, goal, shape, seed) for seed in range(_NOISELESS_RUNS)]
        real = ((result.step(Zoning).generators_ - goal) ** 2).sum() / ((start - goal) ** 2).sum()
        rows.append([name, 100 * float(np.mean(left)), 100 * float(real)])
    note = (
        "How much of the squared distance from the grid to the inward zoning is left; over 100 is farther away. "
        f"Without noise, the fitness is that distance itself, over {_NOISELESS_RUNS} seeds: it shows what the step "
        "size and the number of generations allow. The real search is that of the first split."
    )
    columns = ["Steps as in", "Left without noise %", "Left by the real search %"]
    return Table("without_noise", "The same steps, with a fitness that has no noise", columns, rows, note)


def zones(run: Run, published: Published) -> Figure:
    mean = _images(exhibits.first(run)).mean(axis=0)
    pictures = [zones_picture(mean, r.step(Zoning).generators_, name) for name, r in run.results.items()]
    note = "Of the first split. Each search starts from regular."
    return Figure("zones", "The zones before and after", pictures, note, columns=4, inches=2.3)


EXHIBITS: Sequence[Maker] = (gains_table, gains_figure, without_noise, zones)
