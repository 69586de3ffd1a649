# The model of `digitrec predict`: best_classical's features, on MNIST and on what we synthesise.
# A network of fixed size takes the SVM's place, to keep the file small. `make models` rebuilds predict.npz.
extends: best_classical
split: {protocol: validation, share: 0.1}   # held out to calibrate the confidence
stages:
  preprocess:
    - {method: handwrite, each: 6000}
    - {method: synthesize, each: 100}
    - {method: photograph, share: 0.35}
    - {method: typeset, each: 90}
    - {method: non_digits, each: 2500}
  train: {method: softmax_network, centres: 7500, gamma: 1.0, passes: 4}
quick:
  split.train_limit: 4000
  preprocess.handwrite.each: 100
  preprocess.synthesize.each: 10
  preprocess.typeset.each: 6
  preprocess.non_digits.each: 200
  train.centres: 1000
