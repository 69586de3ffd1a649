"""Does the genetic-clustering paper's result depend on its β = 0.35? Try others on held-out training images."""

import digitrec

for beta in 0.1, 0.35, 1.0:
    # A sixth of the training set keeps this short. The test set is left alone, so it can still judge the choice.
    overrides = {"extract.beta": beta, "split": "validation", "split.train_limit": 10_000}
    result = digitrec.run("genetic_clustering", variants="exhaustive", overrides=overrides)
    print(f"β = {beta}: {result['variants']['exhaustive']['accuracy']:.2f}% correct")
