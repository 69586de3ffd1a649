# S. Pourmohammad, R. Soosahabi and A. S. Maida, "An Efficient Character Recognition Scheme Based on
# K-Means Clustering". "Ours" marks what the paper leaves open; see experiments/subclass_lda.
experiment: subclass_lda
title: Subclass LDA (Pourmohammad, Soosahabi and Maida)
data: mnist
seed: 0

stages:
  preprocess:
    - method: active_pixels
      threshold: 0.078          # t_r, Section III; measured on the undistorted images
    - method: distort
      rotations: [-10, 10]      # θ, Section II; the amounts are ours
      scales: [0.9, 1.1]        # α, Section II; the amounts are ours
      interpolation: bilinear   # Section II
  extract:
    - {method: pixels, values: bytes}
    - method: pca
      components: 32            # M, Section V
      whiten: true              # Eq. 6
  cluster:
    method: kmeans
    per_class: true             # Section III.B
    k: 3                        # C_t = 30, Section V
  train:
    - method: lda               # to C_t − 1 dimensions, Section V
    - method: mahalanobis       # Eq. 16

variants:
  # M = 32, 64, 96 and k = 1 to 7, Section V
  pca32-k1: {extract.components: 32, cluster.k: 1}
  pca32-k2: {extract.components: 32, cluster.k: 2}
  pca32-k3: {extract.components: 32, cluster.k: 3}
  pca32-k4: {extract.components: 32, cluster.k: 4}
  pca32-k5: {extract.components: 32, cluster.k: 5}
  pca32-k6: {extract.components: 32, cluster.k: 6}
  pca32-k7: {extract.components: 32, cluster.k: 7}
  pca64-k1: {extract.components: 64, cluster.k: 1}
  pca64-k2: {extract.components: 64, cluster.k: 2}
  pca64-k3: {extract.components: 64, cluster.k: 3}
  pca64-k4: {extract.components: 64, cluster.k: 4}
  pca64-k5: {extract.components: 64, cluster.k: 5}
  pca64-k6: {extract.components: 64, cluster.k: 6}
  pca64-k7: {extract.components: 64, cluster.k: 7}
  pca96-k1: {extract.components: 96, cluster.k: 1}
  pca96-k2: {extract.components: 96, cluster.k: 2}
  pca96-k3: {extract.components: 96, cluster.k: 3}
  pca96-k4: {extract.components: 96, cluster.k: 4}
  pca96-k5: {extract.components: 96, cluster.k: 5}
  pca96-k6: {extract.components: 96, cluster.k: 6}
  pca96-k7: {extract.components: 96, cluster.k: 7}
  nonuniform:
    about: C_t = 30, shared among the digits in proportion to their errors on validation data
    cluster: &proportional [{method: allocate, mean: 3, rule: proportional}, {method: kmeans}]
  stepwise:
    about: C_t = 30, moved one at a time for as long as the validation errors fall
    cluster: [{method: allocate, mean: 3, rule: stepwise}, {method: kmeans}]
  more-for-3-and-9:
    about: C_t = 30, with more for 3 and 9, as Section V suggests
    cluster.k: [2, 2, 2, 5, 3, 3, 2, 3, 3, 5]
  extra-for-3-and-9:
    about: "Ours, as a control: 3 and 9 get as many more, and no digit gives any up"
    cluster.k: [3, 3, 3, 5, 3, 3, 3, 3, 3, 5]
  # Section V.A can be read as distorting the test images too
  distorted-test: {about: pca32-k3 on distorted test images, preprocess.test: true}
  distorted-test-nonuniform: {about: nonuniform on distorted test images, preprocess.test: true, cluster: *proportional}
  pseudo-inverse: {about: "pca32-k3 with Eq. 10 as printed, by a pseudo-inverse", train.solver: pseudo_inverse}
  # Ours, as a control: the Gaussians keep all 32 dimensions. From k = 4, so does LDA.
  no-lda-k1: {about: pca32-k1 without LDA, cluster.k: 1, train.lda: null}
  no-lda-k2: {about: pca32-k2 without LDA, cluster.k: 2, train.lda: null}
  no-lda-k3: {about: pca32-k3 without LDA, cluster.k: 3, train.lda: null}
  undistorted: {about: pca32-k3 without distorted copies, preprocess.distort: null}
  nearest: {about: pca32-k3 with nearest-neighbour interpolation, preprocess.interpolation: nearest}
  bicubic: {about: pca32-k3 with bicubic interpolation, preprocess.interpolation: bicubic}
  all-pixels: {about: pca32-k3 with no pixel removed, preprocess.threshold: 0}

quick:
  split.train_limit: 10000
  cluster.iterations: 10
