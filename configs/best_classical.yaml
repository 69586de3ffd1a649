# Our own pipeline, from the papers' parts and with no neural network. Every value was chosen by
# cross-validation on training data; see experiments/best_classical.
experiment: best_classical
title: The best classical recogniser (ours)
data: mnist
seed: 0

stages:
  preprocess:
    method: virtual_supports
    copies: 6
    strength: 1.0
  extract:
    - method: directions
      views: [upright, moment]
      size: 32
      spread: 2.0
      zones: 7
    - method: pca
      components: 160
      whiten: false
  train:
    method: svm
    kernel: rbf
    C: 10
    gamma: 1.0
    per_variance: true

variants:
  mnist:
    about: Two views of each image
    preprocess: null          # virtual support vectors gained nothing here
    extract.views: [upright, resize]
    train.gamma: 1.5
  usps:
    about: Three views, and jittered copies
    data: usps
    preprocess.copies: 16
    extract: {views: [bimoment, density, moment], components: 200}

quick:
  split.train_limit: 4000
