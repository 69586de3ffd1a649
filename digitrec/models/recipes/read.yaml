# The model of `digitrec read`. `make models` rebuilds read.npz.
extends: numbers
