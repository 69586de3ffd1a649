import csv
import json
import sys

import cv2
import numpy as np
import pillow_heif
import pytest
from PIL import Image

import digitrec
from digitrec.datasets.predict import CharacterReader
from digitrec.pictures.decode import read_picture
from digitrec.runner.model import Calibration
from digitrec.runner.shipped import SHIPPED
from tests.support.helpers import FIXTURES
from tests.support.pictures import KINDS, cropped, ink, paint, photograph, picture, placed, save

pytestmark = pytest.mark.draws


@pytest.fixture
def model_path():
    return SHIPPED / "predict.npz"


@pytest.fixture(scope="module")
def digits(mnist):
    chosen = [1, 8, 5, 7, 2, 13, 15, 17, 4]  # A 0, an upright 1, and so on.
    return mnist.train_images[chosen], mnist.train_labels[chosen].tolist()


@pytest.fixture
def read(model_path, tmp_path):
    def call(images, name="image.png"):
        paths = [save(image, tmp_path / f"{number}{name}") for number, image in enumerate(images)]
        return CharacterReader(digitrec.load_model(model_path)).read(paths)

    return call


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_picture_is_read(read, digits, kind):
    images, labels = (part[:4] if "jpg" in kind else part for part in digits)
    answers = read(map(KINDS[kind], images), kind)
    assert [answer.text for answer in answers] == labels
    assert not any(answer.warning for answer in answers)


def test_a_small_digit_in_a_twelve_megapixel_photograph(read, digits):
    assert read([photograph(digits[0][2], (3000, 4000), side=250)], "large.jpg")[0].text == "2"


def test_blank_pictures_are_never_digits(read, rng):
    blanks = [
        Image.new("RGB", (1, 1)),
        Image.new("L", (300, 200), 255),
        Image.new("RGBA", (50, 50)),
        Image.new("I;16", (50, 50), 40000),
        picture(rng.normal(200, 9, (400, 400))),
        picture(rng.normal(200, 5, (28, 28, 3))),
        picture(np.tile(np.linspace(90, 250, 500), (400, 1))),
        picture(paint(placed(np.ones((3, 3)), (200, 200), 50, 50))),
        *(photograph(np.zeros((28, 28)), hard=hard) for hard in (False, True)),
    ]
    assert [answer.status for answer in read(blanks)] == ["blank"] * len(blanks)


@pytest.mark.parametrize("gap", [-14, 12, 300])
def test_several_characters_get_no_label_and_a_pointer(read, digits, gap):
    left, right = (cropped(ink(image)) for image in digits[0][2:4])
    start = 30 + left.shape[1] + gap
    both = np.maximum(placed(left, (240, start + 200), 30, 30), placed(right, (240, start + 200), 30, start))
    (answer,) = read([picture(paint(both))])
    assert (answer.status, answer.text, answer.confidence) == ("several", None, None)
    assert "digitrec read" in answer.warning


def test_a_model_of_an_old_format_keeps_its_answer_for_a_character_in_parts(digits, tmp_path):
    path = save(picture(paint(np.hstack([ink(digits[0][0])] * 2))), tmp_path / "both.png")
    (answer,) = CharacterReader(digitrec.load_model(FIXTURES / "model_v1.npz")).read([path])
    assert answer.status == "ok" and answer.text and "several" in answer.warning


def lettered(text):
    """In OpenCV's own font, which the model never trained on."""
    return picture(cv2.putText(np.full((120, 120), 230, np.uint8), text, (25, 90), 0, 3, 40, 5, cv2.LINE_AA))


def test_letters_are_declined_and_printed_digits_read(read):
    assert [answer.text for answer in read(map(lettered, "0123456789"))] == list("0123456789")
    for answer in read(map(lettered, "AEHKMNRWXkx#")):
        assert answer.text is None and answer.status in ("rejected", "several") and answer.warning


def test_a_detached_bar_along_the_edge_of_a_tight_crop_is_kept(read):
    five = np.zeros((100, 70))
    five[:6, 20:], five[:45, :6], five[40:46, :60], five[40:, 56:62], five[-6:, :60] = 1, 1, 1, 1, 1
    assert read([picture(paint(cropped(five)))])[0].seen[:9, 17:].any()


def test_formats_unreadable_files_and_show(cli, model_path, digits, tmp_path):
    folder = tmp_path / "in"
    folder.mkdir()
    save(KINDS["plain.png"](digits[0][2]), folder / "a.png").rename(folder / "a, no suffix")
    (folder / "b.png").write_bytes((folder / "a, no suffix").read_bytes()[:300])
    (folder / "Thumbs.db").write_bytes(b"\0")
    Image.new("L", (9, 9)).save(folder / "c.png")
    done = cli("predict", "in", "--model", model_path, "--format", "csv", "--show", "seen.png", code=2)
    header, two, broken, blank = csv.reader(done.out.splitlines())
    assert header == ["path", "label", "confidence"] and two[:2] == ["in/a, no suffix", "2"] and float(two[2]) > 0.9
    assert broken == ["in/b.png", "", ""] and blank == ["in/c.png", "", ""]
    assert "b.png: damaged" in done.err and "c.png: blank" in done.err and Image.open("seen.png").width > 300
    rejected = cli("predict", two[0], "--model", model_path, "--format", "json", "--reject-below", 1)
    assert [(one["label"], one["status"]) for one in json.loads(rejected.out)] == [(None, "rejected")]
    assert "not one of the inputs" in cli("predict", "in", "--show", "in/c.png", code=2).err


def test_a_model_without_held_out_data_gives_no_confidence(cli, digits, tmp_path):
    arguments = (
        "predict",
        save(KINDS["plain.png"](digits[0][0]), tmp_path / "0.png"),
        "--model",
        FIXTURES / "model_v1.npz",
    )
    assert cli(*arguments, "--format", "csv").out.endswith(",0,\n")
    remedy = cli(*arguments, "--reject-below", 0.5, code=2).err
    assert "digitrec run --data" in remedy


def test_the_default_model_answers_without_training_or_a_cache(cli, digits, tmp_path):
    done = cli("predict", save(KINDS["plain.png"](digits[0][2]), tmp_path / "2.png"), "--format", "csv")
    assert ",2," in done.out and not done.err and not (tmp_path / "cache").exists()


def test_calibration_recovers_the_true_chance(rng):
    margin = rng.normal(1, 1, 20000)
    fitted = Calibration.fit(margin, rng.random(20000) < 1 / (1 + np.exp(-2 * margin - 0.5)))
    assert (fitted.slope, fitted.offset) == pytest.approx((2, 0.5), abs=0.1)


def page_of(image):
    return Image.fromarray(255 - image).resize((140, 140), Image.BICUBIC)


@pytest.mark.parametrize("name", ["scan.pdf", "scan.tif"])
def test_every_page_gets_an_answer_and_skipped_files_are_counted(cli, model_path, digits, tmp_path, name):
    (folder := tmp_path / "in").mkdir()
    first, *rest = map(page_of, digits[0][2:5])
    first.save(folder / name, save_all=True, append_images=rest)
    (folder / "notes.txt").write_text("From the office")
    done = cli("predict", "in", "--model", model_path, "--format", "json")
    found = [(one["path"], one["label"]) for one in json.loads(done.out)]
    assert found == [(f"in/{name}#{number}", label) for number, label in enumerate(digits[1][2:5], 1)]
    assert "skipped as no pictures: 1, such as notes.txt" in done.err


def test_a_dataset_says_when_it_reads_one_page_of_several(digits, tmp_path, caplog):
    page_of(digits[0][0]).save(tmp_path / "scan.tif", save_all=True, append_images=[page_of(digits[0][1])])
    assert np.array_equal(read_picture(tmp_path / "scan.tif").pixels, page_of(digits[0][0]))
    assert "first of its 2 pages" in caplog.text


def test_heic_and_pdf_are_read_or_name_their_extra(cli, model_path, digits, tmp_path, monkeypatch):
    page = page_of(digits[0][2]).convert("RGB")
    pillow_heif.from_pillow(page).save(tmp_path / "phone")
    page.save(tmp_path / "scan.pdf")
    (tmp_path / "cut.pdf").write_bytes((tmp_path / "scan.pdf").read_bytes()[:200])
    arguments = "predict", "phone", "scan.pdf", "cut.pdf", "--model", model_path, "--format", "json"
    done = cli(*arguments, code=2)
    assert [one["label"] for one in json.loads(done.out)] == ["2", "2", None] and "cut.pdf: this PDF" in done.err
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    said = " ".join(cli(*arguments, code=2).err.split())
    assert "pip install pillow-heif" in said
