import numpy as np
from minisom import MiniSom

from benchmarks.harness import THREADS, ours, timed, variant
from digitrec.clustering.som import SOM
from digitrec.distances.vector import squared_distances
from digitrec.report.tables import Table

SIDE = 28


def run() -> Table:
    samples = variant("rbf_networks", "knn")[1]
    x = samples.train_x.astype(np.float64)

    def error(units: np.ndarray) -> float:
        return float(np.sqrt(squared_distances(x, units.reshape(SIDE**2, -1).astype(float)).min(axis=1)).mean())

    def peer(sigma: float, rate: float, updates: int) -> np.ndarray:
        som = MiniSom(SIDE, SIDE, x.shape[1], sigma, rate, topology="hexagonal", random_seed=0, **decay)
        som.random_weights_init(x)
        som.train(x, updates, random_order=True)
        return som.get_weights()

    seconds, som = ours(lambda: SOM(side=SIDE).fit(samples.train_x, samples.train_y), repeats=5)
    target, decay = error(som.centres_), {"sigma_decay_function": "linear_decay_to_one"}
    rows = [["digitrec, batch", THREADS, None, target, seconds, None]]
    for sigma, rate in [(4, 0.5), (2, 0.5)]:
        for updates in (round(2000 * 1.4**n) for n in range(9)):
            took, units = timed(lambda settings=(sigma, rate, updates): peer(*settings))
            if reached := error(units) <= target:
                break
        name = f"MiniSom, σ from {sigma} to 1, rate {rate}" + ("" if reached else " (error not reached)")
        rows.append([name, 1, updates, error(units), took, took / seconds])
    note = (
        "MiniSom's time is that of the shortest run, in steps of 1.4×, that reaches digitrec's error. "
        "σ from 4 to 1 is digitrec's own schedule; a narrower start orders the map less but quantises sooner."
    )
    columns = ["Map", "Threads", "Updates", "Quantisation error", "Seconds", "digitrec is faster by"]
    return Table("som", "A 28×28 SOM on the printed digits", columns, rows, note)
