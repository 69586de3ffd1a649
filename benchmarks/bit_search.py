import faiss
import numpy as np

from benchmarks.harness import THREADS, ours, timed, variant
from digitrec.classifiers.knn import KNN
from digitrec.distances.metrics import build_search
from digitrec.report.tables import Table


def run() -> Table:
    result, samples = variant("genetic_clustering", "exhaustive")
    search = build_search(result.step(KNN).metric_, samples.train_x)
    seconds, _ = ours(lambda: search.nearest(samples.test_x, 3), repeats=5)
    rows = [["digitrec, weighted Sokal-Michener", THREADS, seconds, None]]
    faiss.omp_set_num_threads(THREADS)
    for bits in (392, 512):
        references, queries = (
            np.packbits(np.pad(x, ((0, 0), (0, bits - x.shape[1]))), axis=1) for x in (samples.train_x, samples.test_x)
        )
        index = faiss.IndexBinaryFlat(bits)
        index.add(references)
        peer, _ = timed(lambda index=index, queries=queries: index.search(queries, 3), repeats=5)
        rows.append([f"faiss IndexBinaryFlat, Hamming, {bits} bits", THREADS, peer, peer / seconds])
    note = "Best of 5. Padding with zeros to 512 bits gives faiss one of its specialised code sizes."
    columns = ["Search", "Threads", "Seconds", "digitrec is faster by"]
    return Table("bit_search", "Exact 3-NN on bit vectors, 10,000 × 60,000", columns, rows, note)
