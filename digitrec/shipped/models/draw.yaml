# The model of `digitrec draw`: edit-distance 1-NN on a store condensed from half of MNIST, which is
# quicker to build than from all of it, and from synthesised forms that MNIST lacks. `make models` rebuilds draw.npz.
extends: edit_distance
split: {protocol: validation, share: 0.05}   # held out to calibrate the confidence
stages:
  preprocess:
    - {method: subsample, size: 30000}
    - {method: synthesize, each: 60}
    - {method: normalize, binarize: none, size: 24, spread: 2.0}
  extract: {cross_validate: null, substitution: angle}
  cluster: [edit, condense]
  train: {k: 1, depth: 5}
quick:
  split.train_limit: 4000
  preprocess.subsample.size: 2000
  preprocess.synthesize.each: 10
