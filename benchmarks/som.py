from bisect import bisect_left
from functools import cache, partial

import numpy as np
from minisom import MiniSom

from benchmarks.harness import THREADS, ours, timed, variant
from digitrec.methods.clustering.som import SOM, map_errors
from digitrec.methods.distances.vector import squared_distances
from digitrec.report.tables import Table

SIDE = 28
UPDATES = [round(125 * 2 ** (n / 2)) for n in range(17)]
PEERS = {
    "MiniSom, digitrec's σ of 4 to 1": {"sigma": 4, "sigma_decay_function": "linear_decay_to_one"},
    "MiniSom, its own decay from σ = 2": {"sigma": 2},
    "MiniSom, σ = 2 from its PCA start": {"sigma": 2, "start": "pca_weights_init"},
    "MiniSom, its default σ = 1": {},
}


def run() -> Table:
    samples = variant("rbf_networks", "knn")[1]
    x = samples.train_x.astype(np.float64)
    seconds, som = ours(lambda: SOM(side=SIDE).fit(samples.train_x, samples.train_y), repeats=5)
    target = som.errors_[0]
    rows = [["digitrec, batch", THREADS, None, *som.errors_, seconds, None]]

    def attempt(settings: dict, updates: int) -> tuple[int, float, float, float]:
        settings = dict(settings)
        start = settings.pop("start", "random_weights_init")
        peer = MiniSom(SIDE, SIDE, x.shape[1], topology="hexagonal", random_seed=0, **settings)
        took, _ = timed(lambda: (getattr(peer, start)(x), peer.train(x, updates, random_order=True)))
        positions = np.column_stack([axis.ravel() for axis in peer.get_euclidean_coordinates()])
        units = peer.get_weights().reshape(SIDE**2, -1)
        return updates, *map_errors(x, units, squared_distances(positions, positions)), took

    for name, settings in PEERS.items():
        tried = cache(partial(attempt, settings))
        shortest = bisect_left(UPDATES, True, hi=len(UPDATES) - 1, key=lambda n, tried=tried: tried(n)[1] <= target)
        found = tried(UPDATES[shortest])
        rows.append([name + " (error not reached)" * (found[1] > target), 1, *found, found[-1] / seconds])
    note = (
        "MiniSom's time is that of the shortest run, in steps of 1.4×, that reaches digitrec's quantisation error. "
        "A narrower neighbourhood reaches it sooner, but leaves the map less ordered: see the topographic error. "
        "MiniSom starts from samples, so with its default σ the error is low before any map has formed. "
        "Its batch training also works sample by sample, and needs a whole pass for each update, so it is left out."
    )
    columns = ["Map", "Threads", "Updates", "Quantisation error", "Topographic error", "Seconds"]
    return Table("som", "A 28×28 SOM on the printed digits", [*columns, "digitrec is faster by"], rows, note)
