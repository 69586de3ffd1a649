# Reading whole numbers (ours). As it stands, it trains the default model of `digitrec read`.
# With --data FOLDER, it teaches that model your own forms: see docs/your-numbers.md.
experiment: numbers
title: Reading whole numbers (ours)
data: mnist
split: {protocol: repeated, repeats: 1, share: 0.8}   # scored, and calibrates the confidence
seed: 0

stages:
  preprocess: {method: compose_numbers, count: 80000}
  train: {method: line_network, units: 192, updates: 12000, rate: 0.001, distortion: 0.7}

own_data:
  split.share: 0.1
  preprocess.count: 5000
  train:
    - pretrained
    - {method: line_network, updates: 2000, rate: 0.0007, distortion: 1.3, dropout: 0.2, own_share: 0.55, views: 5}

quick:
  preprocess.count: 3000
  train.units: 96
  train.updates: 400
  train.rate: 0.002
