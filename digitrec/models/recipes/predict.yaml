# The model of `digitrec predict`: best_classical's stages, with synthesised forms that MNIST lacks.
extends: best_classical
split: {protocol: validation, share: 0.1}   # held out to calibrate the confidence
stages:
  preprocess:
    - {method: synthesize, each: 150}
    - {method: virtual_supports, copies: 4, strength: 1.3}
