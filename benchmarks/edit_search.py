from functools import partial

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from benchmarks.harness import THREADS, ours, timed, variant
from digitrec._util.arrays import as_text, lengths
from digitrec.methods.classifiers.knn import KNN
from digitrec.methods.distances.edit import cost_table, edit_metric
from digitrec.methods.distances.metrics import build_search, search_all
from digitrec.report.tables import Table

QUERIES = 2000


def run() -> Table:
    result, samples = variant("edit_distance", "weighted")
    metric, queries = result.step(KNN).metric_, samples.test_x[:QUERIES]
    texts = [[as_text(row) for row in x] for x in (queries, samples.train_x)]
    # No 3-NN search can use a tighter cutoff than the largest third distance, which is given to it for free.
    unit = build_search(edit_metric(cost_table("unit", 1)), samples.train_x)
    cutoff = int(search_all(unit, queries, 3).distance.max())
    rows = []
    for name, settings in {"": {}, f", cut off at {cutoff}": {"score_cutoff": cutoff}}.items():
        work = partial(cdist, *texts, scorer=Levenshtein.distance, workers=THREADS, dtype=np.int16, **settings)
        rows.append([f"RapidFuzz cdist, unit costs{name}", THREADS, timed(work)[0], None])
    peer = min(row[2] for row in rows)
    for strategy in ("brute", "auto"):
        search = build_search(metric, samples.train_x, strategy)
        search.nearest(queries[:1], 3)
        seconds, _ = ours(lambda search=search: search_all(search, queries, 3))
        rows.append([f"digitrec {strategy}, weighted 3-NN", THREADS, seconds, peer / seconds])
    single, _ = timed(lambda: [search.nearest(query[None], 3) for query in queries[:100]])
    length = lengths(samples.train_x).mean()
    note = (
        f"Codes are {length:.0f} symbols long on average. One query alone takes {10 * single:.1f} ms. "
        "Ratios are against RapidFuzz's faster setting. Its cutoff is the tightest that keeps every third neighbour."
    )
    columns = ["Search", "Threads", "Seconds", "Faster than RapidFuzz by"]
    return Table("edit_search", f"Edit distance, {QUERIES:,} × 60,000 Freeman codes", columns, rows, note)
