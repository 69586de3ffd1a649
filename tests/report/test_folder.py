import json
from pathlib import Path

import pytest

from digitrec.models.model import Model
from digitrec.report.tables import Table
from tests.helpers import snapshot


def test_the_output_folder(cli, config, metrics, tmp_path):
    assert "results/small/report.html" in cli("run", config).out
    folder = Path("results/small")
    assert {"tables/variants.tex", "figures/confusion.csv", "genetic/model.npz"} <= set(map(str, snapshot(folder)))
    for rates in metrics(folder)["variants"].values():
        assert rates["accuracy"] + rates["error"] + rates["reject"] == pytest.approx(100)
    assert metrics(folder)["variants"]["exhaustive"]["prototypes"] == 600
    assert str(tmp_path) not in (folder / "run.json").read_text()
    assert json.loads((folder / "run.json").read_text())["variants"]["genetic"]["data"]["train"] == 600
    assert 'src="figures' not in (folder / "report.html").read_text()

    whole = snapshot(folder)
    assert "results/scratch/" in cli("run", config, "--quick").out
    assert snapshot(folder) == whole


def test_a_failed_run_leaves_earlier_results_whole(cli, config, monkeypatch):
    cli("run", config, "--out", "out")
    earlier = snapshot("out")
    assert "train.k: 900 is too large" in cli("run", config, "--out", "out", "--set", "train.k=900", code=2).err

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Model, "save", full)
    assert "No space" in cli("run", config, "--out", "out", "--quick", code=1).err
    assert snapshot("out") == earlier


def test_a_rerun_removes_its_stale_files_and_no_others(cli, config):
    cli("run", config, "--out", "out")
    Path("out/tables/mine.txt").write_text("mine")
    cli("run", config, "--out", "out", "--variant", "genetic")
    assert not Path("out/exhaustive").exists() and Path("out/tables/mine.txt").exists()
    Path("report.md").write_text("mine")
    assert "not from a digitrec run" in cli("run", config, "--out", ".", code=2).err


def test_text_stays_text_in_every_form():
    table = Table("t", "T", ["a"], [["<b>x|y</b>"], ["=1+1"], ["5% \\input"], ["\x1b[2J"], ["-1"]])
    assert "<b>" not in table.html() + table.markdown() and "x\\|y" in table.markdown()
    assert "\n'=1+1\n" in table.csv() and "\n-1\n" in table.csv()
    assert r"5\% \textbackslash{}input" in table.latex()
    assert "\x1b" not in table.markdown()
