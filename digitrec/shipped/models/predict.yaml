# The model of `digitrec predict`: best_classical's features, on MNIST and on what we synthesise.
# A network of fixed size takes the SVM's place, to keep the file small. `make models` rebuilds predict.npz.
extends: best_classical
split: {protocol: validation, share: 0.1}   # held out to calibrate the confidence
stages:
  preprocess:
    - {method: handwrite, each: 6000}   # quick and old hands, in ballpoint, pencil and nib
    - {method: synthesize, each: 100}   # forms that MNIST lacks, such as the continental 1, 7 and 9
    - {method: photograph, share: 0.35}
    - {method: typeset, each: 90}       # in the fonts that Matplotlib and Pillow ship
    - {method: non_digits, each: 2500}  # to decline; but O, l, S, Z, b and g are read as digits
  train: {method: softmax_network, centres: 7500, gamma: 1.0, passes: 4}
quick:
  split.train_limit: 4000
  preprocess.handwrite.each: 100
  preprocess.synthesize.each: 10
  preprocess.typeset.each: 6
  preprocess.non_digits.each: 200
  train.centres: 1000
