import zipfile

import numpy as np
import pytest

from digitrec._util.archive import write_arrays


@pytest.mark.parametrize("compress", [True, False])
def test_numpy_opens_the_arrays_and_only_whole_numbers_are_compressed(mnist, tmp_path, compress):
    arrays = {"images": mnist.train_images[:100], "features": np.zeros((100, 9), np.float32)}
    write_arrays(tmp_path / "a.npz", arrays, compress)
    with np.load(tmp_path / "a.npz") as stored:
        assert all(np.array_equal(stored[name], array) for name, array in arrays.items())
    with zipfile.ZipFile(tmp_path / "a.npz") as archive:
        smaller = [member.filename for member in archive.infolist() if member.compress_size < member.file_size]
    assert smaller == (["images.npy"] if compress else [])
