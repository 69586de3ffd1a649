# S. Impedovo and F. M. Mangini, "A Novel Technique for Handwritten Digit Classification using
# Genetic Clustering". "Ours" marks what the paper leaves open; see experiments/genetic_clustering.
experiment: genetic_clustering
title: Genetic clustering (Impedovo and Mangini)
data: mnist
seed: 0

stages:
  preprocess:
    method: normalize
    binarize: otsu        # Section II
    deslant: true         # Section II
    size: 36              # Section II
    framing: moment       # ours
    spread: 2.0           # ours
    blur: 1.5             # ours
  extract:
    - method: binary_hog
      grids: [2, 3, 6]    # Section II: 32 + 72 + 288 bits
      threshold: 0.205    # ours; with δ fixed, it decides the number of centres
      relative_to: level  # ours
    - method: sokal_michener
      beta: 0.35          # β, Section VII; that it weights shared zeros is ours
      weights: [1, 1.3, 1.8]  # w, Section VII
  cluster:
    method: art
    folds: 10             # N_pop, Section VII
    delta: 0.35           # δ, Section VII
    nearest: pattern      # ours, for Section V step 2
    adds: input           # ours, for Section V step 3
    centre: mean          # ours, for Section V step 4a
  evolve:
    method: genetic
    eta: 5                # η, Section VII
    tournament: 6         # q, Section VII
    p_cross: 0.75         # Section VII
    mutations: 7          # λ, Section VII
    selection_rate: 0.5   # s_r, Section VII
    generations: 500      # N_iter, Section VII
    epsilon: 0.01         # ε, Section VII
    window: 100           # ours; Eq. 9 as printed is 1
    pairing: nearest      # ours
    k: 3                  # Section VII
    reject: tie           # ours
  train:
    method: knn
    k: 3                  # Section VII
    reject: tie           # ours
    depth: 10             # only orders samples for the error-reject curve

variants:
  genetic:
    about: The paper's method
  exhaustive:
    about: 3-NN on every training image, no rejection
    cluster: null
    evolve: null
    train.reject: never
  # Section VII: several values of k were tested
  k1: {about: The paper's method with one neighbour, evolve.k: 1, train.k: 1}
  k5: {about: The paper's method with five neighbours, evolve.k: 5, train.k: 5}
  adds-nearest:
    about: The paper's method, read so that step 3 makes a centre of the nearest pattern
    cluster.adds: nearest
  majority:
    about: The paper's method, read with the members' majority as a centre, and features that give as many centres
    preprocess: {spread: 2.2, blur: 1.0}
    extract: {threshold: 0.25, relative_to: feature}
    cluster.centre: majority
  initial:
    about: The best ART solution, before evolution
    evolve.generations: 0
  crossover:
    about: "Ours: the paper's method without its mutation"
    evolve.mutations: 0
  lvq: &lvq
    about: "Ours: crossover, then LVQ in place of the mutation"
    evolve:
      - {method: genetic, mutations: 0, pairing: nearest}
      - {method: lvq, epochs: 30, rate: 0.15, softness: 0.1}
  guided:
    <<: *lvq
    about: "Ours: lvq, but with Eq. 7's 1-NN, which rejects a narrow margin"
    train: {k: 1, min_margin: 0.0075}
  kmeans:
    about: "Not in the paper: per-class k-means on the same features"
    cluster: {method: kmeans, k: 70}
    evolve: null
  refined:
    about: "Ours: binary centres refined by LVQ"
    preprocess:
      - {method: distort, rotations: [-8, 8], scales: null}
      - {method: normalize, binarize: otsu, deslant: true, size: 36, spread: 2.0, blur: 1.0}
    extract: {threshold: 0.6, relative_to: feature}
    cluster:
      - {method: kmeans, k: 70, iterations: 20}
      - {method: lvq, epochs: 15, rate: 0.15, softness: 0.1}
    evolve: null
    train: {k: 1, min_margin: 0.005}

quick:
  split.train_limit: 6000
  evolve.window: 3
