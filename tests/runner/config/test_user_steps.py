import json
import re
from pathlib import Path

import numpy as np
import pytest

import digitrec
from digitrec._util.archive import read_archive, write_archive
from digitrec.runner.dataset import Dataset
from tests.support.helpers import FIXTURES, ROOT, computed


@pytest.mark.draws
def test_the_walk_through(cli, metrics, small, monkeypatch):
    parts = (part.astype(str) if part.ndim == 1 else part for part in small.values())
    monkeypatch.setattr("digitrec.datasets.named.mnist", lambda data=Dataset("mnist", *parts): data)  # noqa: B008
    page = (ROOT / "docs" / "extending.md").read_text()
    for name, content in re.findall(r"^`([\w/.]+)`\n```\w+\n(.*?)```", page, re.M | re.S):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(content)
    outputs = [cli(*line.split()) for line in re.findall(r"^digitrec (.+)$", page, re.M)]
    assert len(outputs) == 4 and "no model.npz" in outputs[0].err and "ok" in outputs[3].out
    assert metrics("results/forest")["variants"]["forest"]["accuracy"] > 80
    assert metrics("results/profiles")["claims"][0]["measured"] > 70
    assert (
        Path("results/profiles/tables/by_class.csv").exists() and Path("results/profiles/figures/beside.png").exists()
    )
    assert [path.parent.name for path in Path("results").rglob("model.npz")] == ["svm"]
    assert computed(cli("run", "configs/forest.yaml").err) == []

    exhibits = Path("experiments/profiles/exhibits.py")
    exhibits.write_text(exhibits.read_text().replace('"by_class", ', ""))
    assert "in by_class" in cli("run", "configs/profiles.yaml", "--out", "rest", code=1).err
    assert Path("rest/figures/beside.png").exists()


def test_a_foreign_transformer_and_mistakes(cli, small):
    stages = 'data: small.npz\nstages:\n  extract: [pixels, {method: "sklearn.decomposition:PCA", %s}]\n  train: knn\n'
    Path("c.yaml").write_text(stages % "n_components: 20")
    assert digitrec.run("c.yaml")["variants"]["default"]["accuracy"] > 75
    assert "PCA failed" in cli("run", "c.yaml", "--set", "extract.n_components=-1", code=1).err
    assert "Did you mean 'extract.n_components'" in cli("run", "c.yaml", "--set", "extract.n_component=1", code=2).err
    assert "cannot import" in cli("run", "c.yaml", "--set", "train=nowhere:Thing", code=2).err


def test_a_model_never_imports_what_it_names(tmp_path, monkeypatch):
    Path("planted.py").write_text("open('ran', 'w').close()")
    monkeypatch.syspath_prepend(tmp_path)
    content = read_archive(FIXTURES / "model_v1.npz")
    write_archive(tmp_path / "m.npz", content | {"steps": [{"method": "planted:Thing"}]})
    np.savez("pickled.npz", json=np.array([{}], object))
    for name in ("m.npz", "pickled.npz"):
        with pytest.raises(digitrec.DigitrecError, match="damaged"):
            digitrec.load_model(name)
    assert not Path("ran").exists()


def test_run_json_holds_the_defaults_that_were_used_and_a_hash_of_the_users_code(cli, small):
    code = "from sklearn.tree import DecisionTreeClassifier as Base\nclass Tree(Base):\n    pass\n"
    Path("c.yaml").write_text("data: small.npz\nstages: {extract: pixels, train: 'mine:Tree'}\n")

    def trained(*more):
        cli("run", "c.yaml", "--out", "out", *more)
        return json.loads(Path("out/run.json").read_text())["variants"]["default"]["stages"][1]

    Path("mine.py").write_text(code)
    first = trained()
    assert (first["used"]["criterion"], first["used"]["min_samples_split"]) == ("gini", 2)
    assert isinstance(first["used"]["random_state"], int) and trained() == first
    Path("mine.py").write_text(code.replace("pass", "note = 1"))
    assert trained()["code"] != first["code"]
    built_in = trained("--set", "train=knn")
    assert built_in["used"]["k"] == 3 and "code" not in built_in
    assert f"Made by digitrec {digitrec.__version__}" in Path("out/report.md").read_text()
