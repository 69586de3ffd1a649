"""From the JSON description of a distance, which steps hand on and models store, to a search."""

from typing import Any, Literal

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import ParameterError
from digitrec._util.parallel import pieces, thread_map
from digitrec.methods.distances.edit import EditSearch, cost_table, edit_metric
from digitrec.methods.distances.pruning import TriangleSearch, require_metric
from digitrec.methods.distances.search import Neighbours, Search
from digitrec.methods.distances.sokal_michener import given_sokal_michener
from digitrec.methods.distances.vector import ManhattanSearch, VectorSearch
from digitrec.step import LEARNT, Given

Strategy = Literal["auto", "brute", "triangle", "laesa"]


def metric_of(given: Given) -> dict[str, Any]:
    """The distance that an earlier step chose; else unit edit costs for strings, and Euclidean for the rest."""
    if "metric" in given:
        return given["metric"]
    return edit_metric(cost_table("unit", 1)) if given.get("symbols") else {"name": "l2"}


def check_strategy(given: Given, strategy: Strategy) -> None:
    if strategy in ("triangle", "laesa") and given.get("metric") is not LEARNT:
        if metric_of(given)["name"] != "edit":
            raise ParameterError("search", f"{strategy} works only with edit_distance")
        require_metric(metric_of(given)["table"])


def build_search(metric: dict[str, Any], references: Array, strategy: Strategy = "auto") -> Search:
    if metric["name"] == "sokal_michener":
        return given_sokal_michener({"metric": metric}).index(references)
    if metric["name"] == "l1":
        return ManhattanSearch(references)
    if metric["name"] == "l2":
        return VectorSearch(references)
    if strategy in ("triangle", "laesa"):
        return TriangleSearch(metric["table"], references, laesa=strategy == "laesa")
    return EditSearch(metric["table"], references, prune=strategy == "auto")


def search_all(search: Search, queries: Array, k: int) -> Neighbours:
    """`search.nearest` on every core."""
    parts = thread_map(lambda rows: search.nearest(queries[rows], k), pieces(len(queries), 256))
    return Neighbours(np.concatenate([p.index for p in parts]), np.concatenate([p.distance for p in parts]))
