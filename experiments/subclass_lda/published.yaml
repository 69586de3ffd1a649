citation: >-
  S. Pourmohammad, R. Soosahabi and A. S. Maida, "An Efficient Character Recognition Scheme Based on K-Means Clustering".
thesis: {says: More subclasses for the hard digits lower the error, claims: [nonuniform-better]}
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
  - {id: nonuniform-error, where: Section V, says: "Non-uniform clustering, error %",
     rule: rate, variant: nonuniform, metric: error, published: 3.0}
  - {id: nonuniform-better, where: Section V, says: Non-uniform clustering lowers the error,
     rule: beats, variant: nonuniform, against: pca32-k3, gain: 0.5,
     <<: &level {cause_measured: true, cause: "Uniform clustering already has an error of {pca32-k3[error]:.2f}%,
       which is the paper's figure for non-uniform. Little is left to move subclasses for: all 70 of k = 7
       reach only {pca32-k7[error]:.2f}%"}}
  - {id: nonuniform-evener, where: Section V, says: Non-uniform clustering evens the digits' errors,
     rule: less, variant: nonuniform, against: pca32-k3, metric: class_spread, <<: *level}
  - {id: subclasses-help, where: Section V, says: More subclasses lower the error,
     rule: beats, variant: pca32-k7, against: pca32-k1}
  - {id: subclasses-even, where: Section V, says: More subclasses even the digits' errors,
     rule: less, variant: pca32-k7, against: pca32-k1, metric: class_spread}
  # These margins are the sampling tolerance of the published 3.5% error.
  - {id: pca64-k3-no-gain, where: Section V, says: "64 components do not help, k = 3",
     rule: no_worse, variant: pca32-k3, against: pca64-k3, within: 0.36}
  - {id: pca96-k3-no-gain, where: Section V, says: "96 components do not help, k = 3",
     rule: no_worse, variant: pca32-k3, against: pca96-k3, within: 0.36}
  - {id: pca64-k7-no-gain, where: Section V, says: "64 components do not help, k = 7",
     rule: no_worse, variant: pca32-k7, against: pca64-k7, within: 0.36}
  - {id: pca96-k7-no-gain, where: Section V, says: "96 components do not help, k = 7",
     rule: no_worse, variant: pca32-k7, against: pca96-k7, within: 0.36}
  - {id: removal-is-cheap, where: Section III, says: Removing pixels costs little,
     rule: no_worse, variant: pca32-k3, against: all-pixels, within: 0.36}
  - {id: distortion-helps, where: Section II, says: Distortion helps,
     rule: beats, variant: pca32-k3, against: undistorted, uncounted: only cited,
     cause: "The paper gives no amounts; ours gain too little to be significant on 10,000 images"}
