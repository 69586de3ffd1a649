# Reading whole numbers (ours). As it stands, it trains the default model of `digitrec read`.
# With --data FOLDER, it teaches that model your own forms: see docs/your-numbers.md.
experiment: numbers
title: Reading whole numbers (ours)
data: mnist
split: {protocol: repeated, repeats: 1, share: 0.8}   # scored, and calibrates the confidence
seed: 0

stages:
  preprocess: {method: compose_numbers, count: 120000}
  train: {method: line_network, units: 192, layers: 5, channels: 24, updates: 24000, rate: 0.001, distortion: 0.8}

own_data:
  split.share: 0.1
  preprocess.count: 3000
  train:
    - pretrained
    - method: line_network
      updates: 1200
      rate: 0.0005
      distortion: 1.3
      dropout: 0.2
      own_share: 0.55
      views: 5
      rounds: 4     # only for pictures without a text

quick:
  preprocess.count: 3000
  train.units: 96
  train.channels: 12
  train.updates: 400
  train.rate: 0.002
