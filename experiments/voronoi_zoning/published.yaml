citation: >-
  S. Impedovo, F. M. Mangini and G. Pirlo, "A New Adaptive Zoning Technique for Handwritten Digit Recognition".
thesis:
  says: Evolved Voronoi zones beat the regular grid, with every kernel
  claims: [mnist-linear-gain, mnist-poly-gain, mnist-rbf-gain, usps-linear-gain, usps-poly-gain, usps-rbf-gain]
headline: mnist-voronoi-rbf
featured: [mnist-regular-rbf, mnist-voronoi-linear, mnist-voronoi-rbf]

stated:
  "*": {extract.zoning.side: 5, train.svm.C: 10}
  "mnist-*": {data.source: mnist, preprocess.normalize.size: 30}
  "usps-*": {data.source: usps, preprocess.normalize.size: 20}
  "literal-*": {data.source: mnist, preprocess.normalize.size: 30}
  "*-voronoi*":
    evolve.zone_search.side: 5
    evolve.zone_search.offspring: 5
    evolve.zone_search.sigma: 1
    evolve.zone_search.tau: 0.8
    evolve.zone_search.generations: 40
    evolve.zone_search.epsilon: 0.01
    evolve.zone_search.folds: 5
    evolve.zone_search.C: 10
    evolve.zone_search.subsample: null
  "*-linear": {train.svm.kernel: linear}
  "*-poly": {train.svm.kernel: poly, train.svm.degree: 5, train.svm.gamma: 1, train.svm.coef0: 1}
  "[ml]*-rbf": {train.svm.kernel: rbf, train.svm.gamma: 0.125}
  "usps-*-rbf": {train.svm.kernel: rbf, train.svm.gamma: 0.004}
free: [train.svm.solver]

claims:
  - {id: mnist-regular-linear, where: Table 2, says: "MNIST, regular zones, linear, correct %",
     rule: rate, variant: mnist-regular-linear, published: 96.71}
  - {id: mnist-voronoi-linear, where: Table 2, says: "MNIST, Voronoi zones, linear, correct %",
     rule: rate, variant: mnist-voronoi-linear, published: 97.86}
  - {id: mnist-regular-poly, where: Table 2, says: "MNIST, regular zones, polynomial, correct %",
     rule: rate, variant: mnist-regular-poly, published: 98.19}
  - {id: mnist-voronoi-poly, where: Table 2, says: "MNIST, Voronoi zones, polynomial, correct %",
     rule: rate, variant: mnist-voronoi-poly, published: 99.18}
  - {id: mnist-regular-rbf, where: Table 2, says: "MNIST, regular zones, RBF, correct %",
     rule: rate, variant: mnist-regular-rbf, published: 98.26}
  - {id: mnist-voronoi-rbf, where: Table 2, says: "MNIST, Voronoi zones, RBF, correct %",
     rule: rate, variant: mnist-voronoi-rbf, published: 99.23}
  - {id: usps-regular-linear, where: Table 2, says: "USPS, regular zones, linear, correct %",
     rule: rate, variant: usps-regular-linear, published: 95.07}
  - {id: usps-voronoi-linear, where: Table 2, says: "USPS, Voronoi zones, linear, correct %",
     rule: rate, variant: usps-voronoi-linear, published: 96.46}
  - {id: usps-regular-poly, where: Table 2, says: "USPS, regular zones, polynomial, correct %",
     rule: rate, variant: usps-regular-poly, published: 95.81}
  - {id: usps-voronoi-poly, where: Table 2, says: "USPS, Voronoi zones, polynomial, correct %",
     rule: rate, variant: usps-voronoi-poly, published: 96.96}
  - {id: usps-regular-rbf, where: Table 2, says: "USPS, regular zones, RBF, correct %",
     rule: rate, variant: usps-regular-rbf, published: 96.21}
  - {id: usps-voronoi-rbf, where: Table 2, says: "USPS, Voronoi zones, RBF, correct %",
     rule: rate, variant: usps-voronoi-rbf, published: 97.01}
  - {id: mnist-linear-gain, where: Section 4, says: "Voronoi beats regular: MNIST, linear",
     rule: beats, variant: mnist-voronoi-linear, against: mnist-regular-linear, gain: 1.15,
     <<: &noise {cause_measured: true, cause: "The search fits the noise of its fitness. On MNIST it lowers its own
       error from {mnist-voronoi-linear[first_cv_error]:.2f}% to {mnist-voronoi-linear[cv_error]:.2f}%, while the test
       error goes from {mnist-regular-linear[error]:.2f}% to {mnist-voronoi-linear[error]:.2f}%; a positive control
       shows the same. There is also little to gain: even the literal reading's grid gets
       {literal-regular[accuracy]:.2f}% right, which is above the paper's evolved zones"}}
  - {id: mnist-poly-gain, where: Section 4, says: "Voronoi beats regular: MNIST, polynomial",
     rule: beats, variant: mnist-voronoi-poly, against: mnist-regular-poly, gain: 0.99, <<: *noise}
  - {id: mnist-rbf-gain, where: Section 4, says: "Voronoi beats regular: MNIST, RBF",
     rule: beats, variant: mnist-voronoi-rbf, against: mnist-regular-rbf, gain: 0.97, <<: *noise}
  - {id: usps-linear-gain, where: Section 4, says: "Voronoi beats regular: USPS, linear",
     rule: beats, variant: usps-voronoi-linear, against: usps-regular-linear, gain: 1.39, <<: *noise}
  - {id: usps-poly-gain, where: Section 4, says: "Voronoi beats regular: USPS, polynomial",
     rule: beats, variant: usps-voronoi-poly, against: usps-regular-poly, gain: 1.15, <<: *noise}
  - {id: usps-rbf-gain, where: Section 4, says: "Voronoi beats regular: USPS, RBF",
     rule: beats, variant: usps-voronoi-rbf, against: usps-regular-rbf, gain: 0.8, <<: *noise}
  - {id: literal-linear-gain, where: Section 4, says: "Voronoi beats regular: MNIST, literal reading, linear",
     rule: beats, variant: literal-voronoi, against: literal-regular, gain: 1.15, <<: *noise}
  - {id: literal-rbf-gain, where: Section 4, says: "Voronoi beats regular: MNIST, literal reading, RBF",
     rule: beats, variant: literal-voronoi-rbf, against: literal-regular-rbf, gain: 0.97, <<: *noise}

context:
  seconds:  # Table 3
    mnist: {linear: 19, poly: 61, rbf: 223}
    usps: {linear: 5, poly: 13, rbf: 46}
