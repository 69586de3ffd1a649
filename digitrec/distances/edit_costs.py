"""Cost tables for the edit distance (Bernard, Fromont, Habrard and Sebban, Sections 2.4 and 3.4).

A table is 9 × 9: c(a, b) turns symbol a into b, and the last row and column are the empty symbol's.
"""

from typing import Any, Literal

import numpy as np

from digitrec.step import Array, Given, Step, param
from digitrec.support.errors import ParameterError
from digitrec.support.strings import SYMBOLS

Substitution = Literal["unit", "angle"]
MAX_COST = 1_000_000
_RESOLUTION = 1_000_000


def cost_table(substitution: Substitution, indel: float) -> Array:
    apart = np.abs(np.subtract.outer(np.arange(SYMBOLS), np.arange(SYMBOLS)))
    table = np.full((SYMBOLS + 1, SYMBOLS + 1), float(indel))
    table[:-1, :-1] = np.minimum(apart, SYMBOLS - apart) if substitution == "angle" else apart > 0
    table[-1, -1] = 0
    return table


def edit_metric(table: Array | list[list[float]]) -> dict[str, Any]:
    return {"name": "edit", "table": np.asarray(table, float).tolist()}


def whole_costs(table: Array | list[list[float]]) -> tuple[Array, float]:
    """The smallest whole numbers in the costs' proportions, to six decimals, and their unit.

    Sums of whole numbers are exact, so ties are ties in every search. No substitution costs more than a
    deletion and an insertion, since the recurrence would take those instead.
    """
    costs = np.rint(np.asarray(table, float) * _RESOLUTION).astype(np.int64)
    costs[-1, -1] = 0
    costs = np.minimum(costs, costs[:, -1:] + costs[-1:, :])
    divisor = int(np.gcd.reduce(costs, axis=None)) or 1
    return costs // divisor, divisor / _RESOLUTION


def metric_fault(table: Array | list[list[float]]) -> str | None:
    """Why these costs are not a metric, or None."""
    costs, names = whole_costs(table)[0], [*map(str, range(SYMBOLS)), "empty"]
    for a, b in np.argwhere((costs == 0) != np.eye(len(costs), dtype=bool)):
        return f"c({names[a]}, {names[b]}) {'is not' if a == b else 'is'} zero"
    for a, b in np.argwhere(costs != costs.T):
        return f"c({names[a]}, {names[b]}) differs from c({names[b]}, {names[a]})"
    for a, via, b in np.argwhere(costs[:, :, None] + costs[None] < costs[:, None, :]):
        return f"{names[a]} to {names[b]} costs more than by way of {names[via]}"
    return None


class UseEditDistance(Step):
    """Later steps compare strings by edit distance."""

    takes = ("strings",)
    learns = False

    substitution: Substitution = param("unit", "Cost of a substitution: 1, or the angle in steps of 45°")
    indel: float = param(1.0, "Cost of an insertion or a deletion", gt=0, le=MAX_COST)
    table: list[list[float]] | None = param(
        None, "9 × 9 costs in place of the above: row to column, with the empty symbol last", ge=0, le=MAX_COST
    )

    def gives(self, given: Given) -> dict[str, Any]:
        if self.table is not None and [len(row) for row in self.table] != [SYMBOLS + 1] * (SYMBOLS + 1):
            raise ParameterError("table", "give 9 rows of 9 costs: symbols 0 to 7, then the empty symbol")
        return {"metric": edit_metric(self.table or cost_table(self.substitution, self.indel))}
