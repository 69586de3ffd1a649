# Why does the search not gain the paper's point? For each dataset on its own validation splits, with the linear kernel.
# Is the grid too strong, is the search read wrongly, or is there little to find? Each reading meets each zoning.
experiment: voronoi_zoning_causes
title: Why evolved zones gain little, on validation data
extends: voronoi_zoning
exhibits: causes_exhibits.py
stages: {train.kernel: linear}
variants:
  usps-chosen-search: &usps {data: usps, preprocess.size: 20, split: {protocol: kfold, folds: 5}}
  usps-chosen-whole: {<<: [*usps, &whole {evolve.whole_pixels: true}]}
  usps-chosen-regular: {<<: *usps, evolve: null}
  usps-chosen-inward: {<<: [*usps, &inward {evolve: null, extract.extent: 0.8}]}
  usps-padded-search:
    <<: [*usps, &padded {preprocess.framing: pad, extract.scaling: signed}]
    evolve.scaling: signed
  usps-padded-whole: {<<: [*usps, *padded, *whole], evolve.scaling: signed}
  usps-padded-regular: {<<: [*usps, *padded], evolve: null}
  usps-padded-inward: {<<: [*usps, *padded, *inward]}
  mnist-chosen-search: &mnist {split: {protocol: repeated, repeats: 3, share: 0.2}}
  mnist-chosen-whole: {<<: [*mnist, *whole]}
  mnist-chosen-regular: {<<: *mnist, evolve: null}
  mnist-chosen-inward: {<<: [*mnist, *inward]}
  mnist-padded-search: {<<: [*mnist, *padded], evolve.scaling: signed}
  mnist-padded-whole: {<<: [*mnist, *padded, *whole], evolve.scaling: signed}
  mnist-padded-regular: {<<: [*mnist, *padded], evolve: null}
  mnist-padded-inward: {<<: [*mnist, *padded, *inward]}
