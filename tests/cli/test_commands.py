import os
from types import SimpleNamespace

import numpy as np
import pytest
from typer.main import get_command

from digitrec.cli.app import app
from digitrec.cli.console import Terminal
from digitrec.runner.config.registry import METHODS
from tests.support.helpers import ROOT, computed, spawn
from tools import methods_page


def test_help_lists_every_command_under_its_job(cli):
    text = cli("--help").out
    listed = [line.split()[0] for line in text.partition("Check a paper:")[2].splitlines() if line[2:3].islower()]
    assert set(get_command(app).commands) <= set(listed)
    assert text.index("Turn a page into a spreadsheet:") < text.index("  review ")


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["run", "--help"]])
def test_help_imports_no_numerical_library(arguments):
    out, imports = spawn(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).communicate()
    loaded = {line.split("|")[-1].strip() for line in imports.splitlines()}
    assert "digitrec" in out and "typer" in loaded
    assert not loaded & {"numpy", "scipy", "sklearn", "numba", "cv2", "matplotlib"}


def test_a_stage_command_stops_there_and_names_its_file(cli, config):
    done = cli("preprocess", config)
    assert computed(done.err) == ["normalize"] and "\x1b" not in done.err
    assert np.load(done.out.split()[-1])["train_x"].shape == (600, 18, 18)


def test_a_missing_stage_lists_those_there_are(cli, config):
    done = cli("evolve", config, "--variant", "exhaustive", code=2)
    assert "preprocess, extract, train, evaluate" in done.err


def test_dry_run_computes_nothing(cli, config, tmp_path):
    assert cli("run", config, "--dry-run").out.count("shared") == 3
    assert not (tmp_path / "cache").exists()


def test_listings(cli):
    assert "genetic_clustering" in cli("list").out
    assert "δ" in cli("methods", "art").out
    assert len(cli("methods").out.splitlines()) == len(METHODS) + 3
    assert "normalize, binary_hog, sokal_michener, knn" in cli("list", "genetic_clustering").out
    assert "<bool>" not in cli("run", "--help").out + cli("cache", "--help").out


def test_only_work_of_a_known_size_shows_its_time_remaining(capsys, monkeypatch):
    monkeypatch.setattr("digitrec.cli.console._PLAIN_SECONDS", 0)
    for total, expected in [(None, "work: 2 so far"), (9, "work: 2/9, about")]:
        with Terminal().task("work") as progress:
            progress(1, total)
            progress(2, total)
        assert expected in capsys.readouterr().err


def test_two_jobs_that_end_together_give_no_time_remaining(capsys, monkeypatch):
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr("digitrec.cli.console.time", clock)
    with Terminal().task("work") as progress:
        for done, seconds in [(1, 60), (2, 60.1), (3, 120)]:
            clock.now = seconds
            progress(done, 9)
    assert capsys.readouterr().err.splitlines()[:2] == ["  work: 2/9", "  work: 3/9, about 180 s left"]


def test_the_methods_page_is_current(cli):
    assert methods_page.page() == (ROOT / "docs" / "methods.md").read_text()
