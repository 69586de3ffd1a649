import os
import shutil
import signal
import time
from pathlib import Path

import numpy as np
import pytest

from tests.support.helpers import ROOT, computed, snapshot, spawn

STEPS = ["normalize", "binary_hog", "sokal_michener", "art", "genetic", "knn", "evaluate"]


def evaluate(cli, config, *more):
    return cli("evaluate", config, "--variant", "genetic", *more)


def test_a_changed_parameter_recomputes_exactly_the_steps_from_there_on(cli, config):
    assert computed(evaluate(cli, config).err) == STEPS
    assert computed(evaluate(cli, config).err) == []
    assert computed(evaluate(cli, config, "--set", "train.k=1").err) == STEPS[5:]
    assert computed(evaluate(cli, config, "--set", "extract.beta=1").err) == STEPS[2:]
    assert computed(evaluate(cli, config, "--seed", 1).err) == STEPS[3:]


def test_a_code_edit_recomputes_exactly_the_steps_from_there_on(cli, config, tmp_path):
    evaluate(cli, config)
    copy = tmp_path / "edited"
    shutil.copytree(ROOT / "digitrec", copy / "digitrec", ignore=shutil.ignore_patterns("__pycache__"))
    # The first is a step's own module, the second one that a step imports.
    for module, first in [("methods/clustering/art.py", 3), ("methods/features/gradients.py", 1)]:
        with (copy / "digitrec" / module).open("a") as file:
            file.write("EDITED = True\n")
        plan = spawn("run", config, "--variant", "genetic", "--dry-run", cwd=copy).communicate()[0]
        status = ["cached" in line for line in plan.splitlines() if line.startswith("genetic")]
        assert status == [index < first for index in range(len(STEPS))]


@pytest.mark.parametrize("size", [0, 200])
def test_truncated_entries_are_recomputed_with_a_warning(cli, config, tmp_path, size):
    before = evaluate(cli, config).out
    for path in (tmp_path / "cache").rglob("*.npz"):
        os.truncate(path, size)
    after = evaluate(cli, config)
    assert after.out == before and "unreadable" in after.err and computed(after.err) == STEPS


def test_two_runs_at_once_share_a_cache(cli, config):
    runs = [spawn("evaluate", config) for _ in range(2)]
    outputs = [run.communicate() for run in runs]
    assert [run.returncode for run in runs] == [0, 0] and "Warning" not in outputs[0][1] + outputs[1][1]
    third = cli("evaluate", config)
    assert outputs[0][0] == outputs[1][0] == third.out and computed(third.err) == []


def test_a_run_stopped_during_evolution_keeps_earlier_results_and_resumes(cli, config, tmp_path, monkeypatch):
    long = ["--variant", "genetic", "--set", "evolve={generations: 300, window: 5000}"]
    cli("run", config, "--variant", "exhaustive", "--out", "out")
    earlier = snapshot("out")

    def checkpoints():
        return {path.stat().st_mtime_ns for path in (tmp_path / "cache").rglob("checkpoint-*.npz")}

    # Checkpoint every generation, so that the test does not depend on the machine's speed.
    (tmp_path / "sitecustomize.py").write_text("import digitrec.runner.chain as c\nc.CHECKPOINT_SECONDS = 0\n")
    for number, code in [(signal.SIGINT, 130), (signal.SIGKILL, -9)]:
        known, environment = checkpoints(), os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"}
        run = spawn("run", config, *long, "--out", "out", env=environment, preexec_fn=hear_interrupts)
        while checkpoints() == known and run.poll() is None:
            time.sleep(0.02)
        run.send_signal(number)
        assert "Traceback" not in run.communicate()[1]
        assert run.returncode == code and snapshot("out") == earlier

    resumed = cli("evolve", config, *long)
    assert "resumes" in resumed.err and not checkpoints()
    monkeypatch.setenv("DIGITREC_CACHE", str(tmp_path / "other"))
    a, b = (np.load(Path(done.out.split()[-1])) for done in (resumed, cli("evolve", config, *long)))
    assert all(np.array_equal(a[name], b[name]) for name in ("state/centres_", "state/history_"))


def hear_interrupts():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # A shell ignores it in background jobs.


def test_clear_removes_only_our_files(cli, config, tmp_path):
    cli("preprocess", config)
    assert "1 entries" in cli("cache").out
    mine = [".notes.tmp", "mine.npz", f"photo-{'a' * 24}.jpg"]
    for name in mine:
        (tmp_path / "cache" / "stages" / name).touch()
    cli("cache", "clear")
    assert sorted(path.name for path in (tmp_path / "cache" / "stages").iterdir()) == mine


def test_an_install_with_nowhere_to_write(tmp_path, small):
    """A file stands where each folder would be made, which stops root too."""
    copy = tmp_path / "install"
    shutil.copytree(ROOT / "digitrec", copy / "digitrec", ignore=shutil.ignore_patterns("__pycache__"))
    for package in copy.rglob("__init__.py"):
        (package.parent / "__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "c.yaml").write_text("data: small.npz\nstages: {extract: binary_hog, train: knn}")
    environment = {"HOME": str(tmp_path / "home"), "PYTHONPATH": str(copy)}
    refused = spawn("evaluate", "c.yaml", env=environment).communicate()[1]
    assert "DIGITREC_CACHE" in refused and "Traceback" not in refused
    helped = spawn("evaluate", "c.yaml", env=environment | {"DIGITREC_CACHE": str(tmp_path / "elsewhere")})
    assert "accuracy" in helped.communicate()[0]
