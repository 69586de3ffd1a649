import numpy as np

from benchmarks.harness import ours, variant
from digitrec.classifiers.knn import KNN
from digitrec.distances.sokal_michener import given_sokal_michener
from digitrec.evolution.genetic import Fitness, mutate
from digitrec.report.tables import Table


def run() -> Table:
    result, samples = variant("genetic_clustering", "initial")
    knn, rows = result.step(KNN), []
    metric = given_sokal_michener({"metric": knn.metric_})
    fitness = Fitness(metric, metric.pack(samples.train_x), samples.train_y, 3, "tie", 5)
    parent = fitness.of(metric.pack(knn.references_), knn.labels_)
    for flips in (7, 50, 200):
        child = mutate(parent.centres, flips, metric, np.random.default_rng(0))
        fresh, _ = ours(lambda child=child: fitness.of(child, parent.labels), 9, threads=1)
        reused, _ = ours(lambda child=child: fitness.of_child(parent, child), 9, threads=1)
        rows.append([int((child != parent.centres).any(axis=1).sum()), 1000 * fresh, 1000 * reused, fresh / reused])
    columns = ["Centres changed", "Fresh search (ms)", "From the parent's neighbours (ms)", "Faster by"]
    return Table("genetic_fitness", "One fitness evaluation on 60,000 samples", columns, rows, "Best of 9, one thread.")
