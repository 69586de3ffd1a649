# Why does non-uniform clustering not gain the paper's half point? On three validation splits.
# Each way to share the 30 subclasses meets each reading that could have made the paper's uniform error higher than ours.
experiment: subclass_lda_causes
title: Why non-uniform clustering gains nothing, on validation data
extends: subclass_lda
exhibits: causes_exhibits.py
split: {protocol: repeated, repeats: 3, share: 0.2}
variants:
  chosen-uniform: {}
  chosen-stepwise: &stepwise {cluster: [{method: allocate, rule: stepwise}, {method: kmeans}]}
  chosen-proportional: &proportional {cluster: [{method: allocate, rule: proportional}, {method: kmeans}]}
  chosen-peaks: &peaks {cluster.k: [2, 2, 2, 5, 3, 3, 2, 3, 3, 5]}
  chosen-extra: &extra {cluster.k: [3, 3, 3, 5, 3, 3, 3, 3, 3, 5]}
  chosen-seventy: &seventy {cluster.k: 7}
  test-uniform: &test {preprocess.test: true}
  test-stepwise: {<<: [*test, *stepwise]}
  test-proportional: {<<: [*test, *proportional]}
  test-peaks: {<<: [*test, *peaks]}
  test-extra: {<<: [*test, *extra]}
  test-seventy: {<<: [*test, *seventy]}
  plain-uniform: &plain {preprocess.distort: null}
  plain-stepwise: {<<: [*plain, *stepwise]}
  plain-proportional: {<<: [*plain, *proportional]}
  plain-peaks: {<<: [*plain, *peaks]}
  plain-extra: {<<: [*plain, *extra]}
  plain-seventy: {<<: [*plain, *seventy]}
