import csv
from pathlib import Path

import cv2
import numpy as np
import pytest

import digitrec
from digitrec.methods.lines.frames import stacked
from digitrec.methods.lines.reader import LineNetwork
from digitrec.runner.config.loading import Options, load_config
from digitrec.runner.model import OF_OWN_GUESSES
from digitrec.step import Context
from tests.support.helpers import computed
from tests.support.pictures import line_of, number_folder, picture, printed_number

SHORT = ["--set=preprocess.count=40", "--set=train.updates=2"]


@pytest.fixture
def forms(tmp_path, rng):
    return number_folder(tmp_path / "forms", [f"{a}+{b:02}" for a, b in rng.integers(1, 99, (40, 2))])


@pytest.mark.draws
def test_a_run_learns_a_symbol_from_the_labels_and_reports_on_whole_numbers(cli, forms, metrics):
    options = ["--data", forms, "--out=out", "--set=preprocess.count=100", "--set=train.updates=50"]
    options.append("--set=train.rate=0.003")
    assert "40 numbers" in (first := cli("run", "numbers", *options)).err
    unseen = printed_number("58+03")
    assert (
        digitrec.read(unseen, model="out/default/model.npz")[0]["text"] == "58+03" != digitrec.read(unseen)[0]["text"]
    )
    assert "The new model is better" in first.out and "against the default" in Path("out/report.md").read_text()
    with open("out/default/predictions.csv") as file:
        right = [row["label"] == row["predicted"] for row in csv.DictReader(file)]
    assert metrics()["variants"]["default"]["accuracy"] == 100 * np.mean(right) >= 75
    report = Path("out/report.md").read_text()
    assert all(
        title in report for title in ("Symbol error", "Accuracy by length", "share rejected", "as they were read")
    )
    assert "line_network" in computed(first.err)
    assert "line_network" not in computed(cli("run", "numbers", *options).err)


def test_a_test_set_is_scored_and_its_mistakes_are_drawn(cli, forms, tmp_path, metrics):
    number_folder(tmp_path / "later", ["15", "270", "33"])
    Path("later/labels.csv").write_text("file,text\n0.png,15\n1.png,27\n2.png,33\n")
    cli("run", "numbers", "--data", forms, "--test-data=later", "--out=out", *SHORT)
    found = metrics()["variants"]["default"]
    assert (found["samples"], found["accuracy"], found["symbol_error"]) == pytest.approx((3, 200 / 3, 100 / 6))
    assert Path("out/figures/mistakes.png").is_file()


def test_sweeps_and_stage_commands_work_on_numbers(cli, forms):
    assert "0.5" in cli("sweep", "numbers", "--data", forms, *SHORT, "--vary", "train.distortion=0,0.5").out
    for stage in ("preprocess", "evaluate"):
        cli(stage, "numbers", "--data", forms, *SHORT, "--out=stages")
    arrays = np.load("stages/default/preprocess.npz")
    assert len(arrays["train_x"]) == len(arrays["train_y"]) == 36 + 40
    assert all("+" in text for text in arrays["train_y"][:36])
    assert len(np.load("stages/default/evaluate.npz")["predicted"]) == 4


def test_own_data_starts_from_the_default_model_however_it_is_named(forms):
    def methods(*arguments):
        return [spec.method for spec in load_config(*arguments).variants["default"].steps]

    Path("mine.yaml").write_text("extends: numbers\ndata: forms\nstages: {train.updates: 7}\n")
    assert "pretrained" not in methods("numbers")
    assert (
        methods("numbers", Options(data="forms"))
        == methods("mine.yaml")
        == ["compose_numbers", "pretrained", "line_network"]
    )
    assert load_config("mine.yaml").variants["default"].resolved()["stages"]["train"][1]["updates"] == 7


def test_training_resumes_from_a_checkpoint_to_the_same_weights():
    texts = ["12", "345", "6"]
    x, saved = stacked([line_of(printed_number(text)).image for text in texts]), []

    def fitted(**options):
        return LineNetwork(units=8, updates=40).fit(x, np.arange(3), Context(given={"classes": texts}, **options))

    whole = fitted(checkpoint=lambda state: saved.append({key: np.array(own) for key, own in state.items()}))
    assert len(saved[0]["losses"]) == 1
    assert np.array_equal(fitted(resumed=saved[0]).weights_, whole.weights_)


def test_self_training_resumes_in_any_round_to_the_same_weights():
    texts, saved = ["12", "345", "6"], []
    x = stacked([line_of(printed_number(text)).image for text in texts])

    def fitted(**options):
        context = Context(given={"classes": texts, "without_text": x}, **options)
        return LineNetwork(units=8, updates=90, rounds=2, views=1).fit(x, np.arange(3), context)

    whole = fitted(checkpoint=lambda state: saved.append({key: np.array(own) for key, own in state.items()}))
    assert [int(state["round"]) for state in saved] == [-1, -1, 0, 0, 1, 1]
    assert np.array_equal(fitted(resumed=saved[2] | {"round": 0}).weights_, whole.weights_)


@pytest.mark.draws
def test_a_folder_with_no_labels_gives_a_model_and_claims_no_accuracy(cli, tmp_path, rng, metrics):
    (number_folder(tmp_path / "pile", list(map(str, rng.integers(10, 9999, 20)))) / "labels.csv").unlink()
    done = cli("run", "numbers", "--data=pile", "--out=out", "--set=preprocess.count=100", "--set=train.updates=8")
    report, found = Path("out/report.md").read_text(), metrics()["variants"]["default"]
    assert "No accuracy was measured" in done.out and "No accuracy was measured" in report
    assert "accuracy" not in found and "Right %" not in report and 15 <= found["own_guesses"] <= 20
    assert digitrec.read(printed_number("3096"), model="out/default/model.npz")[0]["text"] == "3096"
    assert digitrec.load_model("out/default/model.npz").calibration == OF_OWN_GUESSES
    for command in (["evaluate", "numbers", "--data=pile", *SHORT], ["compare", "out", "out"]):
        assert "--test-data" in cli(*command, code=2).err


def test_a_few_labels_and_many_pictures_both_train(cli, forms, metrics):
    rows = (forms / "labels.csv").read_text().splitlines()
    (forms / "labels.csv").write_text("\n".join(rows[:11]))
    options = ["--set=preprocess.count=100", "--set=train.updates=50", "--set=train.rounds=1", "--set=train.rate=0.003"]
    assert "30 pictures without a text" in cli("run", "numbers", "--data", forms, "--out=out", *options).err
    assert metrics()["variants"]["default"]["own_guesses"] >= 10
    assert "+" in digitrec.read(printed_number("58+03"), model="out/default/model.npz")[0]["text"]


def test_an_empty_text_teaches_an_empty_cell(cli, tmp_path, rng):
    def printed_on_the_form(seed):
        return cv2.GaussianBlur(printed_number("0.00", 30 + seed), (0, 0), 0.5 + seed / 10)

    folder = number_folder(tmp_path / "forms", list(map(str, rng.integers(10, 9999, 20))))
    for n in range(10):
        picture(printed_on_the_form(n)).save(folder / f"empty{n}.png")
    with (folder / "labels.csv").open("a") as file:
        file.writelines(f"empty{n}.png,\n" for n in range(10))
    options = ["--set=preprocess.count=60", "--set=train.updates=50", "--set=train.rate=0.002"]
    cli("run", "numbers", "--data=forms", "--out=out", *options)
    unseen = [printed_on_the_form(11), printed_number("508")]
    assert digitrec.read(unseen)[0]["text"] == "0.00"
    found = digitrec.read(unseen, model="out/default/model.npz")
    assert [(one["status"], one["text"]) for one in found] == [("blank", None), ("ok", "508")]


def test_a_model_that_loses_to_the_default_is_not_handed_over(cli, tmp_path, rng):
    number_folder(tmp_path / "forms", list(map(str, rng.integers(10, 9999, 20))))
    ruinous = ["--set=preprocess.count=20", "--set=train.updates=10", "--set=train.rate=0.1", "--set=split.share=0.4"]
    done = cli("run", "numbers", "--data=forms", "--out=out", *ruinous)
    assert "The default model is better: it reads 8 of the 8" in done.out
    assert "model.npz is a copy of the default" in Path("out/report.md").read_text()
    assert digitrec.read(printed_number("3096"), model="out/default/model.npz")[0]["text"] == "3096"
