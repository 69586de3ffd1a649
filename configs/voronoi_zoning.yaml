# S. Impedovo, F. M. Mangini and G. Pirlo, "A New Adaptive Zoning Technique for Handwritten Digit
# Recognition". "Ours" marks what the paper leaves open; see experiments/voronoi_zoning.
experiment: voronoi_zoning
title: Voronoi zoning (Impedovo, Mangini and Pirlo)
data: mnist
seed: 0

stages:
  preprocess:
    method: normalize
    binarize: isodata     # Section 4 says ImageJ, whose default is a variant of this
    deslant: false        # the paper mentions no slant correction
    size: 30              # Section 4
    framing: moment       # ours
    spread: 2.0           # ours
  evolve:
    method: zone_search
    side: 5               # M = 25, Section 4
    offspring: 5          # λ, Section 4
    sigma: 1              # σ, Section 4
    tau: 0.8              # τ, Section 4
    inherit_sigma: false  # Eq. 5 as printed
    generations: 40       # N_max, Section 4
    epsilon: 0.01         # ε, Section 4; in points of error is ours
    window: 10            # ours; Eq. 6 as printed is 1
    folds: 5              # k, Section 4
    C: 10                 # Section 4
    scaling: max_sqrt     # ours
  extract:
    method: zoning
    side: 5               # M = 25, Section 4
    scaling: max_sqrt     # ours
  train:
    method: svm
    C: 10                 # Table 1

variants:
  mnist-regular-linear: {evolve: null, train: &linear {kernel: linear}}  # Eq. 9
  mnist-regular-poly: {evolve: null, train: &poly {kernel: poly, degree: 5, gamma: 1, coef0: 1}}  # Eq. 10
  mnist-regular-rbf: {evolve: null, train: &rbf-mnist {kernel: rbf, gamma: 0.125}}  # Eq. 11; γ, Table 1
  mnist-voronoi-linear: {train: *linear}
  mnist-voronoi-poly: {train: *poly}
  mnist-voronoi-rbf: {train: *rbf-mnist}
  usps-regular-linear:
    <<: &usps {data: usps, preprocess.size: 20}  # Section 4
    evolve: null
    train: *linear
  usps-regular-poly: {<<: *usps, evolve: null, train: *poly}
  usps-regular-rbf: {<<: *usps, evolve: null, train: &rbf-usps {kernel: rbf, gamma: 0.004}}  # γ, Table 1
  usps-voronoi-linear: {<<: *usps, train: *linear}
  usps-voronoi-poly: {<<: *usps, train: *poly}
  usps-voronoi-rbf: {<<: *usps, train: *rbf-usps}

  # The most literal reading, on MNIST: plain resizing, a binary image again, and no square root
  literal-regular:
    <<: &literal {preprocess: {framing: resize, rebinarize: true}, extract.scaling: max}
    about: The literal reading, with the linear kernel
    evolve: null
    train: *linear
  literal-voronoi: {<<: *literal, about: The same with evolved zones, evolve.scaling: max, train: *linear}
  literal-inward:
    <<: *literal
    about: "Ours, as a control: the grid's generators pulled inward"
    evolve: null
    extract.extent: 0.7
    train: *linear
  literal-regular-rbf: {<<: *literal, evolve: null, train: *rbf-mnist}
  literal-voronoi-rbf: {<<: *literal, evolve.scaling: max, train: *rbf-mnist}

  # The reading whose grids come nearest to the paper's: literal, but the normalisation leaves a wide margin
  mnist-margin-regular-linear:
    <<: &margin {preprocess: {spread: 4.0, rebinarize: true}, extract.scaling: max}
    about: A wide margin around the digit
    evolve: null
    train: *linear
  mnist-margin-regular-poly: {<<: *margin, evolve: null, train: *poly}
  mnist-margin-regular-rbf: {<<: *margin, evolve: null, train: *rbf-mnist}
  mnist-margin-voronoi-linear: {<<: *margin, evolve.scaling: max, train: *linear}
  mnist-margin-voronoi-poly: {<<: *margin, evolve.scaling: max, train: *poly}
  mnist-margin-voronoi-rbf: {<<: *margin, evolve.scaling: max, train: *rbf-mnist}
  usps-margin-regular-linear: {<<: [*margin, *usps], evolve: null, train: *linear}
  usps-margin-regular-poly: {<<: [*margin, *usps], evolve: null, train: *poly}
  usps-margin-regular-rbf: {<<: [*margin, *usps], evolve: null, train: *rbf-usps}
  usps-margin-voronoi-linear: {<<: [*margin, *usps], evolve.scaling: max, train: *linear}
  usps-margin-voronoi-poly: {<<: [*margin, *usps], evolve.scaling: max, train: *poly}
  usps-margin-voronoi-rbf: {<<: [*margin, *usps], evolve.scaling: max, train: *rbf-usps}

  # Size normalisation as padding, and features from −1 to 1, as LIBSVM's own tool scales them
  mnist-padded-regular-linear:
    <<: &padded {preprocess.framing: pad, extract.scaling: signed}
    about: Padded in place of resized, with features from −1 to 1
    evolve: null
    train: *linear
  mnist-padded-regular-poly: {<<: *padded, evolve: null, train: *poly}
  mnist-padded-regular-rbf: {<<: *padded, evolve: null, train: *rbf-mnist}
  mnist-padded-voronoi-linear: {<<: *padded, evolve.scaling: signed, train: *linear}
  mnist-padded-voronoi-poly: {<<: *padded, evolve.scaling: signed, train: *poly}
  mnist-padded-voronoi-rbf: {<<: *padded, evolve.scaling: signed, train: *rbf-mnist}
  usps-padded-regular-linear: {<<: [*padded, *usps], evolve: null, train: *linear}
  usps-padded-regular-poly: {<<: [*padded, *usps], evolve: null, train: *poly}
  usps-padded-regular-rbf: {<<: [*padded, *usps], evolve: null, train: *rbf-usps}
  usps-padded-voronoi-linear: {<<: [*padded, *usps], evolve.scaling: signed, train: *linear}
  usps-padded-voronoi-poly: {<<: [*padded, *usps], evolve.scaling: signed, train: *poly}
  usps-padded-voronoi-rbf: {<<: [*padded, *usps], evolve.scaling: signed, train: *rbf-usps}
  usps-whole-voronoi-linear:
    <<: [*padded, *usps]
    about: The padded reading, with generators on whole pixels (Section 2)
    evolve: {scaling: signed, whole_pixels: true}
    train: *linear

quick:
  split.train_limit: 4000
  evolve.generations: 6
