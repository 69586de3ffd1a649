# The paper's experiment on k (Section VII), and the other reading of step 3, on three validation splits.
experiment: genetic_clustering_readings_k
title: The number of neighbours and step 3 of genetic clustering, on validation data
extends: genetic_clustering
exhibits: readings_exhibits.py
split: {protocol: repeated, repeats: 3, share: 0.1}
variants:
  genetic: {about: "The chosen reading: k = 3, and step 3 adds the input"}
  k1: {about: Evolved and scored with one neighbour, evolve.k: 1, train.k: 1}
  k5: {about: Evolved and scored with five, evolve.k: 5, train.k: 5}
  k7: {about: Evolved and scored with seven, evolve.k: 7, train.k: 7}
  adds-nearest: {about: Step 3 adds the nearest pattern, cluster.adds: nearest}
  initial: {about: The chosen reading before evolution, evolve.generations: 0}
  adds-nearest-initial: {about: The other reading before evolution, cluster.adds: nearest, evolve.generations: 0}
