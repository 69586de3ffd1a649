citation: >-
  S. Pourmohammad, R. Soosahabi and A. S. Maida, "An Efficient Character Recognition Scheme Based on K-Means Clustering",
  2013.
thesis:
  says: LDA on k-means subclasses errs on about 3% of MNIST, which is less than other linear methods
  claims: [nonuniform-error, below-linear]
  earlier: {says: More subclasses for the hard digits lower the error, claims: [nonuniform-better]}
finding:
  says: "The error is {nonuniform[error]:.1f}% as claimed, and below the linear methods that the paper cites, but more
    subclasses for the hard digits do not lower it ({pca32-k3[error]:.1f}% with equal shares), because those digits
    gain little from them, and the digits that give them up lose as much."
  rests_on: {nonuniform-error: holds, below-linear: holds, nonuniform-better: falls short}
headline: nonuniform-error
featured: [pca32-k3, nonuniform]

stated:
  "pca*": &shared
    preprocess.active_pixels.threshold: 0.078
    preprocess.distort.interpolation: bilinear
    extract.pca.whiten: true
  pca32-k3: {extract.pca.components: 32, cluster.kmeans.k: 3}
  nonuniform: {<<: *shared, extract.pca.components: 32, cluster.allocate.mean: 3}
  undistorted: {preprocess.active_pixels.threshold: 0.078}

claims:
  - {id: pixels, where: Section III, says: Pixels kept, rule: rounding, variant: undistorted, metric: pixels, published: 321}
  - {id: variance-10, where: Section III.A, says: "Variance in 10 components, %",
     rule: rounding, variant: undistorted, metric: variance_in_10, published: 51}
  - {id: variance-100, where: Section III.A, says: "Variance in 100 components, over this %",
     rule: rounding, variant: undistorted, metric: variance_in_100, published: 94, better: higher}
  - {id: uniform-error, where: Section V, says: "Uniform clustering, error %",
     rule: rate, variant: pca32-k3, metric: error, published: 3.5}
  - {id: distorted-test-error, where: Section V.A, says: "Uniform clustering on distorted test images, error %",
     rule: rate, variant: distorted-test, metric: error, published: 3.5, uncounted: another reading}
  - {id: distorted-test-nonuniform-error, where: Section V.A, says: "Non-uniform clustering on distorted test images, error %",
     rule: rate, variant: distorted-test-nonuniform, metric: error, published: 3.0, printed: about 3,
     uncounted: another reading,
     cause: "Non-uniform clustering gains nothing, so it stays near the uniform error"}
  - {id: nonuniform-error, where: Section V, says: "Non-uniform clustering, error %",
     rule: rate, variant: nonuniform, metric: error, published: 3.0, printed: about 3}
  - {id: below-linear, where: Section I, says: "The error is below that of the linear methods that it cites, %",
     rule: below, variant: nonuniform, metric: error, published: 4, printed: theirs is more than 4}
  - {id: pseudo-inverse-error, where: Eq. 10, says: "Uniform clustering with Eq. 10 as printed, error %",
     rule: rate, variant: pseudo-inverse, metric: error, published: 3.5, uncounted: another reading}
  - {id: nonuniform-better, where: Section V, says: Non-uniform clustering lowers the error,
     rule: beats, variant: nonuniform, against: pca32-k3, gain: 0.5,
     <<: &level {cause_measured: true, cause: "The hard digits gain too little from more subclasses to pay for them.
       Equal shares err on {pca32-k3[error]:.2f}%. Where the threes and nines get more and no digit gives any up, that
       becomes {extra-for-3-and-9[error]:.2f}%, and where the easy digits pay, {more-for-3-and-9[error]:.2f}%.
       The rule for sharing is not the cause: moving {nonuniform[moved_subclasses]:.1f} subclasses in proportion to the
       errors gives {nonuniform[error]:.2f}%, and a search that moves {stepwise[moved_subclasses]:.1f} gives
       {stepwise[error]:.2f}%. Nor is our low uniform error: distorted test images raise it to
       {distorted-test[error]:.2f}%, and non-uniform clustering then errs on {distorted-test-nonuniform[error]:.2f}%.
       The report on the causes varies all this on validation data"}}
  - {id: stepwise-better, where: Section V, says: Subclasses moved one at a time lower the error,
     rule: beats, variant: stepwise, against: pca32-k3, gain: 0.5, uncounted: another reading, <<: *level}
  - {id: distorted-test-better, where: Section V.A, says: Non-uniform clustering lowers the error on distorted test images,
     rule: beats, variant: distorted-test-nonuniform, against: distorted-test, gain: 0.5, uncounted: another reading,
     <<: *level}
  - {id: more-for-3-and-9-better, where: Section V, says: More subclasses for 3 and 9 lower the error,
     rule: beats, variant: more-for-3-and-9, against: pca32-k3, gain: 0.5, uncounted: another reading, <<: *level}
  - {id: nonuniform-evener, where: Section V, says: Non-uniform clustering evens the digits' errors,
     rule: less, variant: nonuniform, against: pca32-k3, metric: class_spread, <<: *level}
  - {id: peak-at-3, where: Section V, says: "The error peaks at the digit 3: it is above that of the others",
     rule: peak, variant: pca32-k3, label: 3,
     cause: &peaks Which digits are hardest may depend on the distortions and on how k-means starts}
  - {id: peak-at-9, where: Section V, says: "The error peaks at the digit 9: it is above that of the others",
     rule: peak, variant: pca32-k3, label: 9, cause: *peaks}
  - {id: subclasses-help, where: Section V, says: More subclasses lower the error,
     rule: beats, variant: pca32-k7, against: pca32-k1}
  - {id: subclasses-help-without-lda, where: Section V, says: Three subclasses lower the error without LDA too,
     rule: beats, variant: no-lda-k3, against: no-lda-k1, uncounted: not in the paper}
  - {id: subclasses-even, where: Section V, says: More subclasses even the digits' errors,
     rule: less, variant: pca32-k7, against: pca32-k1, metric: class_spread}
  # These margins are the sampling tolerance of the published 3.5% error.
  # The paper speaks of the lowest error that a size reaches, and so of k = 7.
  - {id: pca64-k3-no-gain, where: Section V, says: "64 components do not help, k = 3",
     rule: no_worse, variant: pca32-k3, against: pca64-k3, within: 0.36, uncounted: not in the paper}
  - {id: pca96-k3-no-gain, where: Section V, says: "96 components do not help, k = 3",
     rule: no_worse, variant: pca32-k3, against: pca96-k3, within: 0.36, uncounted: not in the paper}
  - {id: pca64-k7-no-gain, where: Section V, says: "64 components do not help, k = 7",
     rule: no_worse, variant: pca32-k7, against: pca64-k7, within: 0.36}
  - {id: pca96-k7-no-gain, where: Section V, says: "96 components do not help, k = 7",
     rule: no_worse, variant: pca32-k7, against: pca96-k7, within: 0.36}
  - {id: removal-is-cheap, where: Section III, says: Removing pixels costs little,
     rule: no_worse, variant: pca32-k3, against: all-pixels, within: 0.36}
  - {id: distortion-helps, where: Section II, says: Distortion helps,
     rule: beats, variant: pca32-k3, against: undistorted, uncounted: only cited,
     cause: "Our distortions may be too mild. The paper gives no amounts, and ours gain too little for the test set to show"}
