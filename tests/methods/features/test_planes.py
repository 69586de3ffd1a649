import numpy as np

from digitrec.methods.features.directions import direction_planes


def test_a_few_images_get_the_same_bits_as_many(mnist, rng):
    images = np.concatenate([mnist.train_images[:20], rng.integers(0, 256, (20, 28, 28), np.uint8)])[:, :, 3:]
    one_by_one = np.concatenate([direction_planes(image[None]) for image in images])
    assert np.array_equal(one_by_one, direction_planes(images))
