"""Train on arrays of your own, get the usual report, and use the saved model."""

import digitrec

mnist = digitrec.load_dataset("mnist")
images, labels = mnist.train_images[:2000], mnist.train_labels[:2000]

result = digitrec.run("best_classical", variants="mnist", data=(images, labels))
print(f"{result['variants']['mnist']['accuracy']:.1f}% of a held-out fifth; the report is in {result['out']}")

model = digitrec.load_model(result["out"] / "mnist" / "model.npz")
print(model.predict(mnist.test_images[:10]))
