"""Whether the zone search should keep each pixel's gradients between candidates."""

import numpy as np
from scipy.sparse import csr_matrix, vstack

from benchmarks.harness import ours, variant
from digitrec.evolution.strategy import CrossValidation
from digitrec.features.gradients import zone_histograms
from digitrec.features.zoning import Zoning, regular_generators, voronoi_map
from digitrec.report.tables import Table
from digitrec.support.parallel import pieces
from digitrec.support.sampling import stratified_folds


def run() -> Table:
    result = variant("voronoi_zoning", "mnist-regular-linear")[0]
    samples = result.samples(result.position(Zoning))
    x, y = samples.train_x, samples.train_y
    generators, pixels = regular_generators(x.shape[1:], 5), np.arange(x[0].size).reshape(x.shape[1:])
    zone_of = voronoi_map(x.shape[1:], generators)
    planes = (
        zone_histograms(x[rows], pixels, pixels.size).reshape(-1, 8 * pixels.size) for rows in pieces(len(x), 2000)
    )
    kept = vstack([csr_matrix(part) for part in planes], format="csr")
    bins = (8 * zone_of.reshape(-1, 1) + np.arange(8)).ravel().astype(np.int32)
    fitness = CrossValidation(x, y, stratified_folds(y, 5, np.random.default_rng(0)), 10, "max_sqrt")
    work = {
        "Recompute the gradients": lambda: zone_histograms(x, zone_of, 25),
        "Sum kept sparse gradients": lambda: csr_matrix((kept.data, bins[kept.indices], kept.indptr)).toarray(),
        "One whole fitness evaluation": lambda: fitness.of(generators, 1),
    }
    rows = [[name, ours(one, repeats=2, threads=1)[0]] for name, one in work.items()]
    note = f"One thread. The kept gradients take {(kept.data.nbytes + kept.indices.nbytes) / 1e6:.0f} MB."
    return Table("zoning", "One candidate zoning on 60,000 images", ["Work", "Seconds"], rows, note)
