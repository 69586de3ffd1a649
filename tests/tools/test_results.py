from pathlib import Path

import pytest

from tests.support.helpers import ROOT, snapshot
from tools import results


def test_the_readmes_table_is_current():
    readme = (ROOT / "README.md").read_text()
    assert "| Config | Thesis |" in readme and results.with_results(readme, ROOT / "results") == readme
    assert "genetic_clustering |" not in results.with_results(readme, Path("nowhere"))


@pytest.mark.draws
def test_a_rerun_with_the_same_figures_changes_no_file(cli, config, capsys):
    Path("README.md").write_text("No table here.")
    results.main([str(config)])
    before = snapshot("results/small")
    cli("cache", "clear")
    results.main([str(config)])
    assert "times recorded there are kept" in capsys.readouterr().err
    assert snapshot("results/small") == before
    config.write_text(config.read_text().replace("k: 3", "k: 1"))
    results.main([str(config)])
    assert snapshot("results/small")[Path("run.json")] != before[Path("run.json")]
