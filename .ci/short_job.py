"""Uses every dependency once, so that versions which do not work together show."""

import json
import subprocess
import sys

import distributed
import h5py
import openpyxl
import pillow_heif
import pooch
import pyarrow
import uvicorn
from PIL import Image
from pyarrow import parquet

import digitrec
import digitrec.datasets.pad.session

mnist = digitrec.load_dataset("mnist")
with h5py.File("digits.h5", "w") as file:
    file.update({"x": mnist.train_images[:500], "y": mnist.train_labels[:500].astype(int)})

for config, variant in [("best_classical", "mnist"), ("subclass_lda", "pca32-k1"), ("edit_distance", "unit")]:
    result = digitrec.run(config, variants=variant, data="digits.h5", out=config)
    assert result["variants"][variant]["accuracy"] > 70, result

seven = Image.fromarray(255 - mnist.test_images[0]).resize((200, 200))
seven.save("seven.png")
seven.save("seven.pdf")
pillow_heif.from_pillow(seven).save("seven.heic")
command = [
    "predict",
    "seven.png",
    "seven.pdf",
    "seven.heic",
    "--model",
    "best_classical/mnist/model.npz",
    "--format",
    "json",
]
answer = subprocess.check_output([sys.executable, "-m", "digitrec", *command])
assert [one["label"] for one in json.loads(answer)] == ["7"] * 3, answer
assert digitrec.read("seven.png", pattern=r"\d+")[0]["text"] == "7"

rows = mnist.train_images[:500].reshape(500, -1)
book = openpyxl.Workbook()
for label, row in zip(mnist.train_labels[:20].tolist(), rows.tolist(), strict=False):
    book.active.append([label, *row])
book.save("digits.xlsx")
parquet.write_table(pyarrow.table({"image": rows[:20].tolist(), "label": mnist.train_labels[:20]}), "digits.parquet")
for name in ("digits.xlsx", "digits.parquet"):
    assert (digitrec.load_dataset(name).train_images == mnist.train_images[:20]).all(), name

assert digitrec.KernelSVM().fit(rows, mnist.train_labels[:500]).score(rows, mnist.train_labels[:500]) > 0.9
print("The short job passed, also with", *(f"{m.__name__} {m.__version__}" for m in (distributed, pooch, uvicorn)))
