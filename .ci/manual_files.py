"""The files that the manual's examples speak of, made from MNIST and a font."""

import shutil
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from digitrec import load_dataset

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
TYPED_PAGE = "12.5,8,3.2,23.7\n0.7,,4.6,5.3\n21.4,17.9,9.3,48.6\n,2.8,6,8.8\n5.3,14.1,,19.4\n"
SMALL_CONFIG = "extends: genetic_clustering\nsplit: {train_limit: 600}\nvariants: {genetic: {evolve.generations: 2}}\n"


@cache
def _digits() -> tuple[np.ndarray, np.ndarray]:
    mnist = load_dataset("mnist")
    return mnist.train_images[:240], mnist.train_labels[:240].astype(int)


def _field(text: str) -> Image.Image:
    field = Image.new("L", (180, 60), "white")
    ImageDraw.Draw(field).text((15, 8), text, font=ImageFont.load_default(40))
    return field


def _place(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _write_competition(folder: Path) -> None:
    images, labels = _digits()
    rows, pixels = images.reshape(len(images), -1), ",".join(f"pixel{n}" for n in range(784))
    tables = {
        "train.csv": (f"label,{pixels}", np.column_stack([labels, rows])[:200]),
        "test.csv": (pixels, rows[200:]),
        "sample_submission.csv": ("ImageId,Label", [(n + 1, 0) for n in range(40)]),
    }
    for name, (header, table) in tables.items():
        np.savetxt(_place(folder / name), table, "%d", ",", header=header, comments="")


def write_examples(folder: Path) -> None:
    images, labels = _digits()
    pictures = [Image.fromarray(255 - image).resize((112, 112)) for image in images[:100]]
    for number, picture in enumerate(pictures):
        picture.save(_place(folder / "my_images" / str(labels[number]) / f"{number}.png"))
    pictures[15].save(folder / "photo.jpg")
    pictures[1].save(_place(folder / "scans" / "first.png"))
    _field("419.50").save(folder / "amount.png")
    for name in ("fields", "new_forms"):
        _field("04109").save(_place(folder / name / "postcode.png"))
    texts = [f"{number * 2347:05}" for number in range(30)]
    for text in texts:
        _field(text).save(_place(folder / "my_forms" / f"{text}.png"))
    (folder / "my_forms" / "labels.csv").write_text("file,text\n" + "".join(f"{text}.png,{text}\n" for text in texts))
    for text in texts:
        _field(text).save(_place(folder / "my_pile" / f"{text}.png"))
    shutil.copytree(EXAMPLES, folder / "examples", ignore=shutil.ignore_patterns("*.py", "*.md"))
    shutil.copy(EXAMPLES / "page.png", _place(folder / "sheets" / "week1.png"))
    shutil.copy(EXAMPLES / "page.png", _place(folder / "typed_pages" / "week1.png"))
    (folder / "typed_pages" / "week1.csv").write_text(TYPED_PAGE)
    _write_competition(folder / "digits")
    _place(folder / "configs" / "small.yaml").write_text(SMALL_CONFIG)
