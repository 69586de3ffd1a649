from functools import partial

import numpy as np
import pytest

import digitrec
from digitrec._util.files import PACKAGE
from tests.support.helpers import spawn


@pytest.fixture(scope="session")
def pad_model(mnist, tmp_path_factory):
    """The default recipe, on a twentieth of its data."""
    folder = tmp_path_factory.mktemp("pad")
    np.savez(folder / "data.npz", x=mnist.train_images[:2000], y=mnist.train_labels[:2000])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DIGITREC_CACHE", str(folder / "cache"))
        digitrec.run(
            PACKAGE / "shipped/models/draw.yaml", data=folder / "data.npz", overrides={"preprocess.each": 5}, out=folder
        )
    return folder / "default" / "model.npz"


@pytest.fixture
def server(tmp_path):
    """Starts a command that serves a page on loopback, and gives its process and address."""
    started = []

    def start(*arguments, port=0):
        started.append(spawn(*arguments, "--no-browser", "--port", port, cwd=tmp_path))
        address = started[-1].stdout.readline().strip()
        assert address.startswith("http://127.0.0.1:"), started[-1].stderr.read()
        return started[-1], address

    yield start
    for process in started:
        process.kill()
        assert "Traceback" not in process.communicate()[1]


@pytest.fixture
def serve(pad_model, server):
    """Starts a real pad."""
    return partial(server, "draw", "--model", pad_model)
