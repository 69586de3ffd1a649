citation: >-
  S. Impedovo, F. M. Mangini and G. Pirlo, "A New Adaptive Zoning Technique for Handwritten Digit Recognition",
  2013.
thesis:
  says: Evolved Voronoi zones beat the regular grid, with every kernel
  claims: [mnist-linear-gain, mnist-poly-gain, mnist-rbf-gain, usps-linear-gain, usps-poly-gain, usps-rbf-gain]
finding:
  says: "Evolved zones reach the published accuracy but do not beat our regular grid, which already gets
    {mnist-regular-rbf[accuracy]:.1f}% of MNIST right, and the paper's gain does not return with a grid as weak as its own
    (on USPS, {usps-padded-regular-linear[accuracy]:.1f}% to {usps-padded-voronoi-linear[accuracy]:.1f}% in place of
    {published[usps-voronoi-linear]:.1f}%)."
  rests_on: {mnist-voronoi-rbf: holds, mnist-rbf-gain: falls short, usps-padded-regular-linear: holds,
             usps-padded-linear-gain: falls short}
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
     <<: &mnist {cause_measured: true, cause: "On MNIST our grid leaves no room for the gain, and weaker grids bring back little of it.
       With the linear kernel, it gets {mnist-regular-linear[accuracy]:.2f}% right, which is above the paper's evolved
       zones. The search lowers its own error from {mnist-voronoi-linear[first_cv_error]:.2f}% to
       {mnist-voronoi-linear[cv_error]:.2f}%, while the test error goes from {mnist-regular-linear[error]:.2f}% to
       {mnist-voronoi-linear[error]:.2f}%. It takes a padded image's grid from {mnist-padded-regular-linear[accuracy]:.2f}% to
       {mnist-padded-voronoi-linear[accuracy]:.2f}%, and a wide margin's from {mnist-margin-regular-linear[accuracy]:.2f}% to
       {mnist-margin-voronoi-linear[accuracy]:.2f}%. No reading of ours has a grid as weak as the paper's
       {published[mnist-regular-linear]}%. The report on the causes also varies the search, on validation data"}}
  - {id: mnist-poly-gain, where: Section 4, says: "Voronoi beats regular: MNIST, polynomial",
     rule: beats, variant: mnist-voronoi-poly, against: mnist-regular-poly, gain: 0.99, <<: *mnist}
  - {id: mnist-rbf-gain, where: Section 4, says: "Voronoi beats regular: MNIST, RBF",
     rule: beats, variant: mnist-voronoi-rbf, against: mnist-regular-rbf, gain: 0.97, <<: *mnist}
  - {id: usps-linear-gain, where: Section 4, says: "Voronoi beats regular: USPS, linear",
     rule: beats, variant: usps-voronoi-linear, against: usps-regular-linear, gain: 1.39,
     <<: &usps {cause_measured: true, cause: "On USPS the search gains little even from a grid as weak as the paper's.
       So our stronger grid is not the cause. With the linear kernel, a padded image's grid gets
       {usps-padded-regular-linear[accuracy]:.2f}% right, where the paper has {published[usps-regular-linear]}%.
       The search takes it to {usps-padded-voronoi-linear[accuracy]:.2f}%, or to {usps-whole-voronoi-linear[accuracy]:.2f}%
       with generators on whole pixels, and not to the paper's {published[usps-voronoi-linear]}%. Even by its own fitness it
       only lowers the error from {usps-padded-voronoi-linear[first_cv_error]:.2f}% to
       {usps-padded-voronoi-linear[cv_error]:.2f}%. The report on the causes repeats this on validation data"}}
  - {id: usps-poly-gain, where: Section 4, says: "Voronoi beats regular: USPS, polynomial",
     rule: beats, variant: usps-voronoi-poly, against: usps-regular-poly, gain: 1.15, <<: *usps}
  - {id: usps-rbf-gain, where: Section 4, says: "Voronoi beats regular: USPS, RBF",
     rule: beats, variant: usps-voronoi-rbf, against: usps-regular-rbf, gain: 0.8, <<: *usps}
  - {id: literal-linear-gain, where: Section 4, says: "Voronoi beats regular: MNIST, literal reading, linear",
     rule: beats, variant: literal-voronoi, against: literal-regular, gain: 1.15, uncounted: another reading, <<: *mnist}
  - {id: literal-rbf-gain, where: Section 4, says: "Voronoi beats regular: MNIST, literal reading, RBF",
     rule: beats, variant: literal-voronoi-rbf, against: literal-regular-rbf, gain: 0.97, uncounted: another reading,
     <<: *mnist}
  - {id: mnist-margin-linear-gain, where: Section 4, says: "Voronoi beats regular: MNIST, wide margin, linear",
     rule: beats, variant: mnist-margin-voronoi-linear, against: mnist-margin-regular-linear, gain: 1.15,
     uncounted: another reading, cause: &early "The search stalls before it has gone far. Most seeds stop well before the last generation, with their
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
  # A pilot compared the padded reading with two others on the test set of USPS, so its match there proves nothing.
  - {id: usps-padded-regular-linear, where: Table 2, says: "USPS, padded, regular zones, linear, correct %",
     rule: rate, variant: usps-padded-regular-linear, published: 95.07, uncounted: another reading}
  - {id: usps-padded-regular-poly, where: Table 2, says: "USPS, padded, regular zones, polynomial, correct %",
     rule: rate, variant: usps-padded-regular-poly, published: 95.81, uncounted: another reading}
  - {id: usps-padded-regular-rbf, where: Table 2, says: "USPS, padded, regular zones, RBF, correct %",
     rule: rate, variant: usps-padded-regular-rbf, published: 96.21, uncounted: another reading}
  - {id: mnist-padded-linear-gain, where: Section 4, says: "Voronoi beats regular: MNIST, padded, linear",
     rule: beats, variant: mnist-padded-voronoi-linear, against: mnist-padded-regular-linear, gain: 1.15,
     uncounted: another reading, <<: *mnist}
  - {id: mnist-padded-poly-gain, where: Section 4, says: "Voronoi beats regular: MNIST, padded, polynomial",
     rule: beats, variant: mnist-padded-voronoi-poly, against: mnist-padded-regular-poly, gain: 0.99,
     uncounted: another reading, <<: *mnist}
  - {id: mnist-padded-rbf-gain, where: Section 4, says: "Voronoi beats regular: MNIST, padded, RBF",
     rule: beats, variant: mnist-padded-voronoi-rbf, against: mnist-padded-regular-rbf, gain: 0.97,
     uncounted: another reading, <<: *mnist}
  - {id: usps-padded-linear-gain, where: Section 4, says: "Voronoi beats regular: USPS, padded, linear",
     rule: beats, variant: usps-padded-voronoi-linear, against: usps-padded-regular-linear, gain: 1.39,
     uncounted: another reading, <<: *usps}
  - {id: usps-padded-poly-gain, where: Section 4, says: "Voronoi beats regular: USPS, padded, polynomial",
     rule: beats, variant: usps-padded-voronoi-poly, against: usps-padded-regular-poly, gain: 1.15,
     uncounted: another reading, <<: *usps}
  - {id: usps-padded-rbf-gain, where: Section 4, says: "Voronoi beats regular: USPS, padded, RBF",
     rule: beats, variant: usps-padded-voronoi-rbf, against: usps-padded-regular-rbf, gain: 0.8,
     uncounted: another reading, <<: *usps}
  - {id: usps-whole-linear-gain, where: Section 2, says: "Voronoi beats regular: USPS, padded, on whole pixels, linear",
     rule: beats, variant: usps-whole-voronoi-linear, against: usps-padded-regular-linear, gain: 1.39,
     uncounted: another reading, <<: *usps}

context:
  cited:  # Section 4: the best results that the paper compares itself with, correct %
    mnist: {A convolutional network with an SVM: 99.81}
    usps: {"Simard et al., with added printed digits": 97.4, "People, estimated": 97.5}
  seconds:  # Table 3
    mnist: {linear: 19, poly: 61, rbf: 223}
    usps: {linear: 5, poly: 13, rbf: 46}
