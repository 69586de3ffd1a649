import gc
import json
import os
import shutil
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
import pytest
import typer.main

from digitrec import load_dataset
from digitrec.cli.app import main
from digitrec.datasets.named import REMOTE
from digitrec.runner import shipped
from tests.support.helpers import SMALL_CONFIG

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # Or onnxruntime, where it is installed, sends usage data.
pytest_plugins = ["tests.support.browsing", "tests.support.reviews", "tests.support.servers"]
# The first is Chromium without its own interface, which costs a second for each new tab.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
BLANK_PNG = cv2.imencode(".png", np.zeros((1, 1), np.uint8))[1].tobytes()


def pytest_collection_finish():
    # Every full collection would walk through all modules and all tests.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"A skip fails in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def once_for_each_process():
    """A user's command builds its options and unpacks MNIST once. The hundreds here share one process."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("typer.main.get_command", cache(typer.main.get_command))
        patch.setattr("digitrec.runner.shipped._mnist_bytes", cache(shipped._mnist_bytes))
        yield


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    monkeypatch.setenv("DIGITREC_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def plain_figures(request, monkeypatch):
    """Drawing is most of a small run's time, so only the tests marked `draws` do it."""
    if not request.node.get_closest_marker("draws"):
        monkeypatch.setattr("digitrec.report.drawing.draw", lambda figure: BLANK_PNG)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def mnist():
    return load_dataset("mnist")


def _outside(name):
    if not REMOTE[name].location():
        pytest.skip(f"needs the {name} dataset: set DIGITREC_DATA to a folder that holds {name}/")
    return load_dataset(name)


@pytest.fixture(scope="session")
def usps():
    return _outside("usps")


@pytest.fixture(scope="session")
def printed():
    return _outside("printed")


@pytest.fixture
def small(mnist, tmp_path):
    """small.npz in the working folder: 600 training and 200 test digits."""
    arrays = {
        "x_train": mnist.train_images[:600],
        "y_train": mnist.train_labels[:600].astype(int),
        "x_test": mnist.train_images[600:800],
        "y_test": mnist.train_labels[600:800].astype(int),
    }
    np.savez(tmp_path / "small.npz", **arrays)
    return arrays


@pytest.fixture
def config(small, tmp_path):
    path = tmp_path / "configs" / "small.yaml"
    path.parent.mkdir()
    path.write_text(SMALL_CONFIG)
    return path


@pytest.fixture
def metrics(tmp_path):
    return lambda folder="out": json.loads((tmp_path / folder / "metrics.json").read_text())


@dataclass
class Finished:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs the command in this process, and checks its exit code."""

    def call(*arguments, code=0):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        done = Finished(ending.value.code or 0, *capsys.readouterr())
        assert done.code == code, done
        return done

    return call


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        pytest.skip("needs a browser: install chromium-headless-shell")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--no-proxy-server"]
        browser = playwright.chromium.launch(executable_path=path, args=quiet, env=dict(os.environ))
        yield browser
        browser.close()
