"""Every answer has a status, a warning, and a box in the pixels of the original picture."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import digitrec
from digitrec.pictures.geometry import Box
from tests.support.pictures import number_folder, printed_number

TEXTS = {"predict": "4", "read": "4172"}


def written_at(text, height, shape, left, top):
    """A page, and the box of its ink."""
    page, own = np.full(shape, 245, np.uint8), printed_number(text, height, margin=height // 2)
    page[top : top + len(own), left : left + own.shape[1]] = own
    return Image.fromarray(page), Box.around(page < 130)


def answers(cli, *arguments, code=0):
    return json.loads(cli(*arguments, "--format=json", code=code).out)


@pytest.mark.parametrize("command", TEXTS)
@pytest.mark.parametrize(
    ("name", "height", "shape", "orientation"),
    [
        ("small.png", 40, (160, 300), 1),
        ("shrunk.png", 120, (900, 1600), 1),
        ("halved.jpg", 300, (3000, 4000), 1),
        ("halved_and_turned.jpg", 300, (3000, 4000), 6),
        ("turned.tif", 40, (160, 300), 8),
        ("mirrored.png", 40, (160, 300), 2),
        ("speck.png", 40, (3508, 2480), 1),
    ],
)
def test_the_box_is_where_the_ink_was_drawn(cli, command, name, height, shape, orientation):
    page, box = written_at(TEXTS[command], height, shape, shape[1] // 3, shape[0] // 8)
    stored = {2: Image.Transpose.FLIP_LEFT_RIGHT, 6: Image.Transpose.ROTATE_90, 8: Image.Transpose.ROTATE_270}
    page, exif = page.transpose(stored[orientation]) if orientation > 1 else page, Image.Exif()
    exif[0x0112] = orientation
    page.save(name, exif=exif)
    (found,) = answers(cli, command, name)
    assert (found.get("label") or found["text"], found["warning"]) == (TEXTS[command], None)
    assert found["box"] == pytest.approx(tuple(box), abs=2 + height // 40)


def test_a_pdfs_box_is_in_a_page_of_2000_pixels(cli):
    page, box = written_at("4172", 60, (1000, 700), 100, 600)
    page.save("scan.pdf")
    assert answers(cli, "read", "scan.pdf")[0]["box"] == pytest.approx(2 * np.array(box), abs=6)


@pytest.mark.parametrize("text", ["14172", "41721", "4172"])
def test_the_box_of_a_tight_crop_is_all_of_it(text):
    ink = np.asarray(Box.around((page := printed_number(text)) < 130).cut(page))
    (found,) = digitrec.read(ink)
    assert found["text"] == text and found["box"] == pytest.approx(tuple(Box.whole(ink)), abs=2)


@pytest.mark.parametrize("command", TEXTS)
def test_every_answer_has_every_field_and_details_adds_the_columns(cli, command):
    page, _ = written_at(TEXTS[command], 40, (160, 300), 60, 20)
    page.save("a.png")
    Image.new("L", (90, 60), 245).save("b.png")
    Path("c.png").write_text("no picture")
    files, column = ("a.png", "b.png", "c.png"), {"predict": "label", "read": "text"}[command]
    found = answers(cli, command, *files, code=2)
    assert [list(one) for one in found] == [["path", column, "confidence", "status", "warning", "box"]] * 3
    assert [(one["status"], one["box"]) for one in found[1:]] == [("blank", None), ("unreadable", None)]
    assert found[1]["warning"].startswith("b.png: blank") and found[2]["warning"].startswith("c.png: damaged")

    plain, detailed = (
        list(csv.reader(cli(command, *files, "--format=csv", *more, code=2).out.splitlines()))
        for more in ([], ["--details"])
    )
    assert plain[0] == ["path", column, "confidence"] and plain == [row[:3] for row in detailed]
    assert [row[3:5] for row in detailed[1:]] == [[one["status"], one["warning"] or ""] for one in found]
    assert list(map(int, detailed[1][5].split())) == found[0]["box"] and detailed[0][3:] == ["status", "warning", "box"]
    assert detailed[1][5] in cli(command, "a.png", "--details").out and "Box" not in cli(command, "a.png").out


def test_a_warning_about_a_picture_in_memory_names_no_file():
    assert digitrec.read(np.zeros((40, 90), np.uint8))[0]["warning"] == "The picture: blank; no ink was found."


def test_saved_details_are_not_taken_for_labels(cli, tmp_path):
    folder = number_folder(tmp_path / "forms", ["10", "21", "32", "43", "54"])
    (folder / "answers.csv").write_text(cli("read", folder, "--format=csv", "--details").out)
    assert "digitrec's answers, not labels" in cli("data", folder, "--numbers").out


def test_a_template_takes_no_details(cli):
    assert "Leave one of the two out" in cli("predict", "a.png", "--details", "--template=form.csv", code=2).err
