from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from rapidfuzz.distance import Levenshtein

import digitrec
from digitrec._util.arrays import PAD
from digitrec.methods.distances.alignment import align
from digitrec.methods.distances.edit import cost_table
from digitrec.methods.features.binary_hog import BinaryHOG
from digitrec.methods.features.freeman import Freeman, retraced
from digitrec.panels import Chart, Picture, Text
from digitrec.report.explanation import of_picture
from digitrec.step import Passage
from tests.support.helpers import FIXTURES, ROOT

DIGIT = ROOT / "examples" / "digit.png"
OWN_STEP = """\
from digitrec.panels import Picture
from digitrec.step import Transformer

class Rows(Transformer):
    takes = ("images",)
    makes = "vectors"

    def apply(self, x):
        return x.sum(axis=2).astype("float32")

class Drawn(Rows):
    def depict(self, sample, earlier):
        return Picture(sample[:, None] / 28, "mine")
"""


@pytest.fixture
def drawn(monkeypatch):
    """The figures that are drawn, by their names."""
    figures = {}
    monkeypatch.setattr("digitrec.report.document._drawn", lambda one: figures.update({one.name: one}) or b"png")
    return figures


def test_rays_point_along_the_gradient():
    image = np.zeros((12, 12), np.uint8)
    image[4:] = 255  # The ink grows downwards, at the top edge of this band.
    bits = np.zeros(8, bool)
    bits[BinaryHOG(grids=[3]).histograms(image[None]).reshape(9, 8)[1].argmax()] = True
    (picture,) = BinaryHOG(grids=[1]).explain(Passage(image, bits, [], Picture))
    ((start, end),) = picture.rays
    assert start == pytest.approx((5.5, 5.5)) and end[0] == pytest.approx(5.5) and end[1] > start[1]


def test_a_code_retraces_its_borders(mnist):
    eight = mnist.train_images[mnist.train_labels == "8"][0]
    borders = Freeman().borders(eight)
    again = retraced(Freeman().transform(eight[None])[0])
    assert len(borders) == 3 and all(np.array_equal(a[:-1] + b[0], b) for a, b in zip(again, borders, strict=True))


def test_an_alignment_costs_the_edit_distance(rng):
    costs = cost_table("unit", 1)
    for _ in range(20):
        first, second = (rng.integers(8, size=rng.integers(30)) for _ in range(2))
        pairs = align(costs, first, second)
        assert [a for a, _ in pairs if a != PAD] == list(first) and [b for _, b in pairs if b != PAD] == list(second)
        assert sum(costs[pair] for pair in pairs) == Levenshtein.distance(first.tolist(), second.tolist())


@pytest.mark.parametrize(
    ("config", "variant"),
    [
        ("best_classical", "mnist"),
        ("edit_distance", "unit"),
        ("genetic_clustering", "initial"),
        ("rbf_networks", "som-10"),
        ("subclass_lda", "pca32-k1"),
        ("voronoi_zoning", "mnist-regular-rbf"),
    ],
)
def test_every_step_draws_itself_and_the_vote_is_the_models(mnist, config, variant):
    model = digitrec.ImageClassifier(config, variant).fit(mnist.train_images[:400], mnist.train_labels[:400]).model_
    seven = mnist.test_images[0]
    _, *rows, answer = of_picture(model, Picture(seven), seven).panels
    assert [row.title.partition(":")[0] for row in rows] == [method for method, _ in model.steps]
    assert all(isinstance(row.drawings[0], Picture) for row in rows)
    (vote,) = rows[-1].drawings[-1].series
    assert vote.x[np.argmax(vote.y)] == "7" and "“7”" in answer.title
    assert any(isinstance(one, Text) for one in rows[-1].drawings) == (config == "edit_distance")
    if config == "subclass_lda":
        mean = mnist.train_images[:400][mnist.train_labels[:400] == "7"].mean(axis=0)
        assert np.corrcoef(rows[-1].drawings[0].image.ravel(), mean.ravel())[0, 1] > 0.9


@pytest.mark.draws
@pytest.mark.parametrize("model", [[], *(["--model", FIXTURES / f"model_v{n}.npz"] for n in (1, 2, 4))])
def test_the_command_draws_with_any_stored_model(cli, model):
    assert "Wrote why.png" in cli("explain", DIGIT, *model, "--out", "why.png").out
    assert Image.open("why.png").height > 700


def test_what_cannot_be_explained_is_named(cli):
    Image.new("L", (50, 50), 255).save("blank.png")
    Path("mine.png").write_text("mine")
    assert "blank" in cli("explain", "blank.png", code=2).err
    assert "missing.png" in cli("explain", "missing.png", code=2).err
    assert "folder" in cli("explain", ".", code=2).err
    assert "that file exists" in cli("explain", DIGIT, "--out", "mine.png", code=2).err
    numbers = ROOT / "digitrec/shipped/models/read.npz"
    assert "whole numbers" in cli("explain", DIGIT, "--model", numbers, code=2).err
    assert not Path("explanation.png").exists() and Path("mine.png").read_text() == "mine"


@pytest.mark.parametrize(("step", "kind"), [("Rows", Chart), ("Drawn", Picture)])
def test_a_users_step_is_drawn_in_the_report_and_by_its_stage(cli, small, drawn, step, kind):
    Path("own_rows.py").write_text(OWN_STEP)
    Path("c.yaml").write_text(f"data: small.npz\nstages: {{extract: 'own_rows:{step}', train: knn}}")
    cli("run", "c.yaml", "--out", "out")
    assert Path("out/report.md").read_text().split("\n## ")[1].startswith("One character")
    _, own, vote, _ = drawn["explanation"].panels
    assert own.title == step and isinstance(own.drawings[0], kind)
    assert sum(isinstance(one, Picture) for one in vote.drawings) == (3 if kind is Picture else 0)
    cli("extract", "c.yaml", "--out", "out")
    assert isinstance(drawn[""].panels[0].drawings[1], kind)


def test_a_cached_scikit_learn_class_is_drawn_from_its_output(cli, small, drawn):
    steps = "extract: [pixels, {method: 'sklearn.decomposition:PCA', n_components: 5}], train: 'sklearn.svm:SVC'"
    Path("c.yaml").write_text(f"data: small.npz\nstages: {{{steps}}}")
    cli("evaluate", "c.yaml")
    cli("run", "c.yaml", "--out", "out")
    assert len(drawn["explanation"].panels[2].drawings[0].series[0].y) == 5
