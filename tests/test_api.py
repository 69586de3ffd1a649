import numpy as np
import pytest

import digitrec


def test_arrays_give_what_their_file_gives(config, small):
    def accuracy(**data):
        return digitrec.run(config, variants="exhaustive", **data)["variants"]["exhaustive"]["accuracy"]

    train, test = ((small[f"x_{name}"], small[f"y_{name}"]) for name in ("train", "test"))
    flat = train[0].reshape(600, -1) / 255, train[1].tolist()
    expected = accuracy()
    assert accuracy(data=digitrec.load_dataset("small.npz")) == accuracy(data=flat, test_data=test) == expected
    assert 80 < accuracy(data=train) != expected


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.zeros((2, 4, 4)), "a pair"),
        ((np.zeros((3, 4, 4)), [1, 2]), "one label for each"),
        (([np.zeros((4, 4)), np.zeros((5, 5))], [1, 2]), "of one size"),
        ((np.zeros((2, 4, 4)), [1, None]), "missing"),
    ],
)
def test_wrong_arrays_are_explained(config, data, message):
    with pytest.raises(digitrec.DigitrecError, match=message):
        digitrec.run(config, data=data)
