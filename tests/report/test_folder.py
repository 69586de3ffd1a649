import json
from pathlib import Path

import numpy as np
import pytest

from digitrec.report import drawing, fonts
from digitrec.report.document import page
from digitrec.report.figures import Figure, Heatmap
from digitrec.report.tables import Table
from digitrec.runner.model import Model
from tests.support.helpers import snapshot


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
    assert "nothing shows that it did" in cli("run", config, "--out", ".", code=2).err


def test_text_stays_text_in_every_form():
    table = Table("t", "T", ["a"], [["<b>x|y</b>"], ["=1+1"], ["5% \\input"], ["\x1b[2J"], ["-1"]])
    assert "<b>" not in page(table.markdown(), {}) + table.markdown() and "x\\|y" in table.markdown()
    assert "\n'=1+1\n" in table.csv() and "\n-1\n" in table.csv()
    assert r"5\% \textbackslash{}input" in table.latex()
    assert "\x1b" not in table.markdown()


def test_a_figure_that_leaves_variants_out_says_so(cli, config):
    variants = "".join(f"  k{k}: {{cluster: null, evolve: null, train.k: {k}}}\n" for k in range(1, 11))
    config.write_text(config.read_text().replace("quick:", variants + "quick:"))
    cli("run", config, "--out", "out")
    assert "the first 10 of the 12 variants" in Path("out/report.md").read_text()
    assert len(Path("out/figures/accuracy.csv").read_text().splitlines()) == 1 + 12


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.draws
def test_labels_that_no_font_has_can_still_be_told_apart(monkeypatch):
    def drawn(label):
        return drawing.draw(Figure("f", "F", [Heatmap(np.eye(2, dtype=int), rows=[label, "٣"], columns=["é", "٣"])]))

    assert drawn("零") != drawn("一")
    usual = {"DejaVu Sans": fonts._installed_fonts()["DejaVu Sans"]}
    monkeypatch.setattr(fonts, "_installed_fonts", lambda: usual)
    assert drawn("零") == drawn("[U+96F6]") != drawn("一")


def test_exhibits_null_leaves_only_the_table_of_variants_and_the_users_data(cli, config):
    config.write_text(config.read_text() + "exhibits: null\n")
    cli("run", config, "--variant", "exhaustive", "--out", "out")
    assert Path("out/tables/variants.csv").exists()
    assert [path.stem for path in Path("out/figures").glob("*.png")] == ["contact_sheet"]
