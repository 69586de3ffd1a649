from itertools import product

import faiss
import numpy as np
from llvmlite.binding import get_host_cpu_features

from benchmarks.harness import THREADS, ours, timed, variant
from digitrec.methods.classifiers.knn import KNN
from digitrec.methods.distances.metrics import build_search
from digitrec.report.tables import Table

BATCHES = (32, 256, 2048)


def _faiss_seconds(references: np.ndarray, queries: np.ndarray, heap: bool, batch: int) -> float:
    index = faiss.IndexBinaryFlat(8 * references.shape[1])
    index.use_heap, index.query_batch_size = heap, batch
    index.add(references)
    return timed(lambda: index.search(queries, 3), repeats=5)[0]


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
        peer = min(_faiss_seconds(references, queries, heap, batch) for heap, batch in product((True, False), BATCHES))
        rows.append([f"faiss IndexBinaryFlat, Hamming, {bits} bits", THREADS, peer, peer / seconds])
    note = (
        "Best of 5. Padding with zeros to 512 bits gives faiss one of its specialised code sizes. "
        "Its time is the best of its heap and its counting search, at three batch sizes."
    )
    columns = ["Search", "Threads", "Seconds", "digitrec is faster by"]
    # The lead depends on AVX-512, so each kind of CPU keeps a table of its own.
    wide = get_host_cpu_features().get("avx512f", False)
    title = f"Exact 3-NN on bit vectors, 10,000 × 60,000, {'with' if wide else 'without'} AVX-512"
    return Table("bit_search" if wide else "bit_search_no_avx512", title, columns, rows, note)
