# A positive control, on training data alone: where a better zoning exists, does the search find it?
# With the literal reading, the digits leave the border empty, so generators pulled inward do better than the grid.
# The search sees 6,000 images, and the other 54,000 tell what its zoning is really worth.
experiment: voronoi_zoning_control
title: Does the zone search find a better zoning that is known to exist?
extends: voronoi_zoning
exhibits: control_exhibits.py
split: {protocol: repeated, repeats: 4, share: 0.9}
stages:
  preprocess: {framing: resize, rebinarize: true}
  evolve.scaling: max
  extract.scaling: max
  train.kernel: linear
variants:
  regular: {about: The regular grid, evolve: null}
  inward: {about: "The known better zoning: generators pulled inward", evolve: null, extract.extent: 0.7}
  as-printed: {about: Stops at the first idle generation, evolve.window: 1}
  chosen: {about: Stops after 10 idle generations}
  never-stops: {about: All 40 generations, evolve.window: 40}
  inherited-step: {about: "All 40, and σ is inherited", evolve: {window: 40, inherit_sigma: true}}
  fresh-folds: {about: "All 40, on new folds each time", evolve: {window: 40, fresh_folds: true}}
  small-step: {about: "All 40, with σ = 0.3, which is not the paper's", evolve: {window: 40, sigma: 0.3}}
