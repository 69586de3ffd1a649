# The model of `digitrec read`. `make models` rebuilds read.npz.
extends: numbers
quick:
  preprocess.count: 3000
  train.updates: 400
