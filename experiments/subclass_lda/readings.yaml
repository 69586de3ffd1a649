# What the paper leaves open, compared on training data alone. Each variant changes the chosen reading.
experiment: subclass_lda_readings
title: Readings of the subclass-LDA paper, on validation data
exhibits: null
extends: subclass_lda
split: {protocol: validation, share: 0.2}
variants:
  chosen: {}
  undistorted: {preprocess.distort: null}
  milder: {preprocess: {rotations: [-5, 5], scales: [0.95, 1.05]}}
  stronger: {preprocess: {rotations: [-15, 15], scales: [0.85, 1.15]}}
  rotations-only: {preprocess.scales: null}
  scales-only: {preprocess.rotations: null}
  pixels-after-distortion:
    preprocess: [{method: distort}, {method: active_pixels, threshold: 0.078}]
  random-start: {cluster.init: random}
  # More subclasses for 3 and 9, out of the same 30
  four-for-3-and-9: {cluster.k: [2, 2, 3, 4, 3, 3, 3, 3, 3, 4]}
  five-for-3-and-9: {cluster.k: [2, 2, 2, 5, 3, 3, 2, 3, 3, 5]}
  seven-for-3-and-9: {cluster.k: [2, 2, 2, 7, 2, 2, 2, 2, 2, 7]}
  pseudo-inverse: {train.solver: pseudo_inverse}
