"""From the JSON description of a distance, which steps hand on and models store, to a search."""

from typing import Any

from digitrec.distances.search import Search
from digitrec.distances.sokal_michener import given_sokal_michener
from digitrec.distances.vector import VectorSearch
from digitrec.step import Array, Given


def metric_of(given: Given) -> dict[str, Any]:
    return given.get("metric", {"name": "l2"})


def build_search(metric: dict[str, Any], references: Array) -> Search:
    if metric["name"] == "sokal_michener":
        return given_sokal_michener({"metric": metric}).index(references)
    return VectorSearch(references)
