import subprocess
import sys

import numba  # noqa: F401  # Once it is loaded, every kernel is compiled.
import numpy as np
import pytest

from digitrec.methods.lines import decoding, frames
from tests.support.helpers import ROOT


@pytest.mark.parametrize("rows", [frames.ROWS, frames.FINE_ROWS])
def test_frames_are_the_same_to_the_last_bit(rng, rows):
    image = (rng.integers(256, size=(32, 57)) * (rng.random((32, 57)) < 0.4)).astype(np.float32)
    assert np.array_equal(frames._pooled(image, 15, rows), frames._pooled.uncompiled(image, 15, rows))


@pytest.mark.parametrize("symbols", [[], [2], [1, 1, 3], [1] * 9])
def test_alignments_are_the_same_to_the_last_bit(rng, monkeypatch, symbols):
    chances, symbols = rng.dirichlet(np.full(4, 0.3), 12).astype(np.float32), np.array(symbols, np.int64)
    compiled = decoding.align(chances, symbols)
    for name in "_reach", "_share_out":
        monkeypatch.setattr(decoding, name, getattr(decoding, name).uncompiled)
    assert all(map(np.array_equal, decoding.align(chances, symbols), compiled))


@pytest.mark.parametrize(("patience", "loaded"), [(99, False), (0, True)])
def test_one_read_loads_numba_only_if_it_takes_long(patience, loaded):
    program = (
        f"import sys, digitrec, digitrec._util.late_jit as late; late._PATIENCE = {patience};"
        "print(digitrec.read('examples/number.png')[0]['text'], 'numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True) == f"419.50 {loaded}\n"
