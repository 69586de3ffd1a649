import zipfile

import numpy as np
import pytest

from digitrec._util.archive import write_arrays


def test_numpy_opens_a_large_array_that_isal_compressed(mnist, tmp_path):
    isal_zlib = pytest.importorskip("isal.isal_zlib", reason="needs isal, which has no wheel for this CPU")
    images, path = mnist.train_images[:13_000], tmp_path / "large.npz"
    write_arrays(path, {"images": images})
    with np.load(path) as stored:
        assert np.array_equal(stored["images"], images)
    # Each library makes a stream of its own, so this shows that zipfile took ours.
    with zipfile.ZipFile(path) as archive:
        size, plain = archive.getinfo("images.npy").compress_size, archive.read("images.npy")
    assert size == pytest.approx(len(isal_zlib.compress(plain, 1)), rel=0.002)
