import csv
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from digitrec.methods.features.binary_hog import BinaryHOG
from digitrec.report.sweeps import best_against_next
from digitrec.runner.config.loading import load_config
from digitrec.runner.sweep import Point
from tests.support.helpers import spawn

GRID = ["--variant", "genetic", "--vary", "train.k=1,3", "--vary", "extract.weights=[1,1,1],[1,2,3]", "--seeds", 2]


def table(out, name="points"):
    return list(csv.DictReader(Path(out, "tables", f"{name}.csv").read_text("utf-8-sig").splitlines()))


def test_the_whole_grid_is_validated_first_and_dry_run_shows_it(cli, config, tmp_path):
    assert "'k' cannot be 0" in cli("sweep", config, "--vary", "train.k=1,0", code=2).err
    assert "8 points, scored on a validation split" in cli("sweep", config, *GRID, "--dry-run").out
    assert not (tmp_path / "cache").exists()


@pytest.mark.draws
def test_ranking_and_the_test_set_only_on_request(cli, config, small):
    cli("sweep", config, *GRID, "--out", "a")
    best, points = table("a", "ranking")[0], table("a")
    own = [float(p["accuracy"]) for p in points if all(p[key] == best[key] for key in ("train.k", "extract.weights"))]
    assert (float(best["Correct %"]), float(best["SD"])) == pytest.approx((np.mean(own), np.std(own, ddof=1)), abs=1e-3)
    assert Path("a/figures/sweep.png").exists()
    np.savez("small.npz", **small | {"y_test": small["y_test"][::-1]})
    cli("sweep", config, *GRID, "--set", "data.verbatim=true", "--out", "b")
    cli("sweep", config, "--variant", "exhaustive", "--score-on-test", "--set", "data.verbatim=true", "--out", "c")
    assert table("b") == points and float(table("c")[0]["accuracy"]) < 30


def test_common_stages_run_once_and_a_failing_point_stops_nothing(cli, config, monkeypatch):
    fits, fit = [], BinaryHOG.fit
    monkeypatch.setattr(BinaryHOG, "fit", lambda *given: fits.append(time.sleep(0.1)) or fit(*given))
    done = cli(
        "sweep", config, "--variant", "exhaustive", "--vary", "train.k=1,999,3", "--jobs", 2, "--out", "a", code=1
    )
    assert len(fits) == 1 and "999 is too large" in done.err and len(table("a", "ranking")) == 2


def test_finished_points_survive_an_interruption(cli, config, monkeypatch):
    calls, score = [], Point.score

    def interrupted(*given):
        calls.append(given)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return score(*given)

    monkeypatch.setattr(Point, "score", interrupted)
    cli("sweep", config, *GRID, "--jobs", 1, code=130)
    assert "3 already finished" in cli("sweep", config, *GRID).err and len(calls) == 4 + 5


def test_a_cluster_gives_the_local_results_though_a_worker_dies(cli, config, tmp_path):
    from distributed import Client, LocalCluster

    grid = [*GRID, "--set", "evolve.generations=60"]
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, processes=True) as cluster:
        workers, address = [], cluster.scheduler_address
        try:
            for name in ("one", "two"):
                (tmp_path / name).mkdir()
                command = [
                    sys.executable,
                    "-m",
                    "distributed.cli.dask_worker",
                    address,
                    "--nthreads",
                    "1",
                    "--no-nanny",
                ]
                command += ["--host", "127.0.0.1", "--no-dashboard"]
                environment = os.environ | {"DIGITREC_CACHE": str(tmp_path / name)}
                workers.append(
                    subprocess.Popen(command, cwd=tmp_path / name, env=environment, stderr=subprocess.DEVNULL)
                )
            with Client(address) as client:
                client.wait_for_workers(2, timeout=60)
            environment = os.environ | {"DIGITREC_CACHE": str(tmp_path / "client")}
            run = spawn("sweep", config, *grid, "--scheduler", address, "--out", "far", env=environment)
            while not list((tmp_path / "one").rglob("*.npz")) and run.poll() is None:
                time.sleep(0.01)
            assert len(list((tmp_path / "client").rglob("point-*"))) < 8
            workers[0].kill()
            assert run.wait(timeout=120) == 0, run.communicate()
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    cli("sweep", config, *grid, "--out", "near")
    assert table("far") == table("near") and not list((tmp_path / "client").rglob("extract-*"))


def test_pruning_by_age_and_size_keeps_the_most_recently_used(cli, config, tmp_path):
    cli("extract", config)
    paths = sorted((tmp_path / "cache").rglob("*.npz"))
    for days, path in zip((40, 2, 1), paths, strict=True):
        os.utime(path, (time.time() - days * 86400,) * 2)
    cli("cache", "prune", "--older-than", "30d")
    assert [path.exists() for path in paths] == [False, True, True]
    cli("cache", "prune", "--max-size", f"{paths[2].stat().st_size}b")
    assert [path.exists() for path in paths] == [False, False, True]
    assert "unit" in cli("cache", "prune", "--max-size", "5", code=2).err


def test_a_scheduler_without_workers_is_named_before_the_wait(cli, config, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr("digitrec.runner.tasks._PATIENCE_SECONDS", 0)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, processes=True) as cluster:
        shown = cli("sweep", config, "--scheduler", cluster.scheduler_address, code=1).err
    assert shown.index("Warning: No worker") < shown.index("Error: No worker")


@pytest.mark.parametrize(
    ("more", "test"),
    [
        ([], "McNemar's test"),
        (["--seeds", 3], "a corrected t-test"),
        (["--set", "split=kfold"], "a corrected t-test"),
        (["--seeds", 2, "--score-on-test"], "over samples and seeds"),
    ],
)
def test_the_best_setting_is_tested_against_the_next(cli, config, more, test):
    def said(vary):
        out = cli("sweep", config, "--variant", "exhaustive", "--vary", vary, *more, "--out", "a").out
        (line,) = (line for line in out.splitlines() if line.startswith("The best setting"))
        assert test in line and line in Path("a/report.md").read_text()
        return line

    line, (first, second) = said("train.k=300,1"), table("a", "ranking")
    assert "(exhaustive train.k=1) is better than the next (exhaustive train.k=300)" in line
    assert f"+{float(first['Correct %']) - float(second['Correct %']):.1f}"[:-2] in line
    assert "cannot be told from" in said("train.depth=1,2")


def test_settings_that_scored_other_samples_get_no_paired_test(cli, config):
    out = cli("sweep", config, "--variant", "exhaustive", "--vary", "split.share=0.2,0.3", "--out", "a").out
    assert "scored different samples" in out


def test_a_narrow_win_among_many_settings_may_be_luck(config):
    def said(count):
        points = [Point({"k": n}, load_config(config).variants["exhaustive"]) for n in range(count)]
        right = [np.arange(100) >= 6 * bool(n) for n in range(count)]  # Six to none has p = 0.03.
        scores = [{"accuracy": one.sum(), "samples": 100, "correct": np.packbits(one), "scored": ""} for one in right]
        return best_against_next(points, scores)

    assert "is better than" in said(2) and "cannot be told from" in said(5)
