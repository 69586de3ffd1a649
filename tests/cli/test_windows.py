"""What differs on Windows, simulated: its shell, its code pages, and the files that Excel holds open."""

import codecs
import os
from pathlib import Path

import numpy as np
import pytest

from digitrec.report.comparison import Finished
from tests.support.helpers import snapshot, spawn
from tests.support.layouts import png, write


def test_wildcards_that_the_shell_left_alone(cli, mnist):
    write(
        "[a]", {name: png(image) for name, image in zip(["0.png", "1.png", "2.bmp"], mnist.train_images, strict=False)}
    )
    for command in ("predict", "read"):
        rows = cli(command, "[a]/*.png", "--format", "csv").out.splitlines()[1:]
        assert [Path(row.split(",")[0]).name for row in rows] == ["0.png", "1.png"]
    assert "No images at *.gif" in cli("read", "*.gif", code=2).err


@pytest.mark.parametrize("code_page", ["cp1252", "cp437"])
def test_a_code_page_without_our_symbols(mnist, code_page):
    write("d", {f"{chr(65 + n)}/число.png": png(mnist.train_images[n]) for n in range(13)})
    options = {"env": os.environ | {"PYTHONIOENCODING": code_page}}
    described, answered = (
        spawn("data", "d", encoding=code_page, **options),
        spawn("read", "d/A", "--format", "csv", encoding="utf-8", **options),
    )
    text = described.communicate()[0]
    assert (
        "28×28" if code_page == "cp1252" else "28x28, 13 classes (A, B, C, ..., M)"
    ) in text and "\\" not in text.partition("Used")[0]
    assert "число.png" in answered.communicate()[0] and described.returncode == answered.returncode == 0


def test_a_name_may_start_with_a_tilde_and_excel_can_tell_the_encoding(cli, config, small, monkeypatch):
    names = np.array(list("абвгдежзик"))
    np.savez("~root", **small | {key: names[small[key]] for key in ("y_train", "y_test")})
    Path("~root.npz").rename("~root")  # As the home of a user who exists.
    cli("run", config, "--variant=exhaustive", "--data=~root", "--out=out")
    assert Path("out/exhaustive/predictions.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"index,")
    assert Finished.read(Path("out")).predictions("exhaustive")[0]["index"] == "0"
    assert "is not a file" in cli("data", "~absent.npz", code=2).err
    monkeypatch.setenv("HOME", str(Path.cwd()))
    assert "10 classes" in cli("data", "~/small.npz").out


@pytest.mark.parametrize("seen_early", [False, True])
def test_a_csv_that_excel_holds_open_leaves_the_results_whole(cli, config, monkeypatch, seen_early):
    run = "run", config, "--variant", "exhaustive", "--out", "out"
    cli(*run)
    before, locked = snapshot("out"), Path("out/exhaustive/predictions.csv")
    replace, opened = Path.replace, Path.open

    def unless_locked(path, action):
        if Path(path) == locked:
            raise PermissionError(13, "The process cannot access the file", str(path))
        return action()

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", lambda path, target: unless_locked(target, lambda: replace(path, target)))
        if seen_early:
            patch.setattr(
                Path,
                "open",
                lambda path, mode="r", *a, **k: unless_locked(
                    path if "+" in mode else "", lambda: opened(path, mode, *a, **k)
                ),
            )
        refused = cli(*run, "--set", "train.k=1", code=1).err
    assert "predictions.csv cannot be replaced" in refused and "Excel" in refused
    assert snapshot("out") == before and ("[1/1]" not in refused) == seen_early
