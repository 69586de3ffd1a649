citation: >-
  S. Impedovo, F. M. Mangini and G. Pirlo, "A New Adaptive Zoning Technique for Handwritten Digit Recognition",
  2013.
thesis:
  says: Evolved Voronoi zones beat the regular grid, with every kernel
  claims: [mnist-linear-gain, mnist-poly-gain, mnist-rbf-gain, usps-linear-gain, usps-poly-gain, usps-rbf-gain]
finding:
  says: "The paper's weak baseline is not reproduced: our regular grid already gets {mnist-regular-rbf[accuracy]:.1f}% of
    MNIST right, so evolved zones reach the published accuracy but gain nothing, and they gain only when a wide margin
    weakens the grid ({mnist-margin-regular-rbf[accuracy]:.1f}% to {mnist-margin-voronoi-rbf[accuracy]:.1f}%)."
  rests_on: {mnist-voronoi-rbf: holds, mnist-rbf-gain: falls short, mnist-margin-rbf-gain: holds}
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
     <<: &noise {cause_measured: true, cause: "Our regular grid is too strong for the search to beat. On MNIST, with the
       linear kernel and one seed, it gets {mnist-regular-linear[accuracy]:.2f}% right, which is above the paper's evolved
       zones. The search lowers its own error from {mnist-voronoi-linear[first_cv_error]:.2f}% to
       {mnist-voronoi-linear[cv_error]:.2f}%, while the test error goes from {mnist-regular-linear[error]:.2f}% to
       {mnist-voronoi-linear[error]:.2f}%. With a wide margin around the digit, the grid is nearer to the paper's, and the
       same search takes it from {mnist-margin-regular-linear[accuracy]:.2f}% to
       {mnist-margin-voronoi-linear[accuracy]:.2f}%"}}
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
     rule: beats, variant: literal-voronoi, against: literal-regular, gain: 1.15, uncounted: another reading, <<: *noise}
  - {id: literal-rbf-gain, where: Section 4, says: "Voronoi beats regular: MNIST, literal reading, RBF",
     rule: beats, variant: literal-voronoi-rbf, against: literal-regular-rbf, gain: 0.97, uncounted: another reading,
     <<: *noise}
  - {id: mnist-margin-linear-gain, where: Section 4, says: "Voronoi beats regular: MNIST, wide margin, linear",
     rule: beats, variant: mnist-margin-voronoi-linear, against: mnist-margin-regular-linear, gain: 1.15,
     uncounted: another reading, cause: &early "The search stalls before it has gone far. Most seeds stop well before the 40 generations, with their
       generators only a little nearer to the centre. As in the positive control, a parent that was lucky with the folds
       may hold back better children"}
  - {id: mnist-margin-poly-gain, where: Section 4, says: "Voronoi beats regular: MNIST, wide margin, polynomial",
     rule: beats, variant: mnist-margin-voronoi-poly, against: mnist-margin-regular-poly, gain: 0.99,
     uncounted: another reading, cause: *early}
  - {id: mnist-margin-rbf-gain, where: Section 4, says: "Voronoi beats regular: MNIST, wide margin, RBF",
     rule: beats, variant: mnist-margin-voronoi-rbf, against: mnist-margin-regular-rbf, gain: 0.97,
     uncounted: another reading, cause: *early}
  - {id: usps-margin-linear-gain, where: Section 4, says: "Voronoi beats regular: USPS, wide margin, linear",
     rule: beats, variant: usps-margin-voronoi-linear, against: usps-margin-regular-linear, gain: 1.39,
     uncounted: another reading, cause: *early}
  - {id: usps-margin-poly-gain, where: Section 4, says: "Voronoi beats regular: USPS, wide margin, polynomial",
     rule: beats, variant: usps-margin-voronoi-poly, against: usps-margin-regular-poly, gain: 1.15,
     uncounted: another reading, cause: *early}
  - {id: usps-margin-rbf-gain, where: Section 4, says: "Voronoi beats regular: USPS, wide margin, RBF",
     rule: beats, variant: usps-margin-voronoi-rbf, against: usps-margin-regular-rbf, gain: 0.8,
     uncounted: another reading, cause: *early}

context:
  cited:  # Section 4: the best results that the paper compares itself with, correct %
    mnist: {A convolutional network with an SVM: 99.81}
    usps: {"Simard et al., with added printed digits": 97.4, "People, estimated": 97.5}
  seconds:  # Table 3
    mnist: {linear: 19, poly: 61, rbf: 223}
    usps: {linear: 5, poly: 13, rbf: 46}
