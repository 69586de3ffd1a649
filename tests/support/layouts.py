"""Writers of one set of images in the formats that people have."""

import bz2
import csv
import gzip
import io
import json
import lzma
import struct
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow
from PIL import Image
from pyarrow import parquet
from scipy.io import savemat

PACKINGS = {"": bytes, ".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress}


def idx(array):
    return bytes([0, 0, 8, array.ndim]) + struct.pack(f">{array.ndim}I", *array.shape) + array.astype("u1").tobytes()


def png(image):
    out = io.BytesIO()
    Image.fromarray(image).save(out, "PNG")
    return out.getvalue()


def saved(write):
    out = io.BytesIO()
    write(out)
    return out.getvalue()


def text(rows):
    out = io.StringIO()
    csv.writer(out).writerows(rows)
    return out.getvalue().encode()


def table(x, y, index=None):
    """With a header. `index` names a first column of ids, and y may be None."""
    header, rows = [f"pixel{n}" for n in range(x[0].size)], x.reshape(len(x), -1).tolist()
    if y is not None:
        header, rows = ["label", *header], [[label, *row] for label, row in zip(y.tolist(), rows, strict=True)]
    if index is not None:
        header, rows = [index, *header], [[100 + n, *row] for n, row in enumerate(rows)]
    return [header, *rows]


def _xlsx(rows):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    return saved(book.save)


def _arff(rows):
    head = "".join(f"@ATTRIBUTE '{name or 'id'}' NUMERIC\n" for name in rows[0])
    return f"% A comment\n@RELATION digits\n{head}@DATA\n".encode() + text(rows[1:])


def _parquet(columns):
    return saved(lambda out: parquet.write_table(pyarrow.table(columns), out))


def _libsvm(x, y):
    rows = (" ".join(f"{n + 1}:{value}" for n, value in enumerate(image.ravel()) if value) for image in x)
    return "".join(f"{label} {row}\n" for label, row in zip(y, rows, strict=True)).encode()


# Each gives file names and their content, from the set's name, images, labels, and its index column's name.
FILES = {
    "csv": lambda name, x, y, index: {f"{name}.csv": text(table(x, y, index))},
    "bare csv": lambda name, x, y, index: {f"{name}.csv": text(table(x, y, index)[1:])},
    "two csv": lambda name, x, y, index: {
        f"{name}_images.csv": text(table(x, None, index)),
        f"{name}_labels.csv": text([["label"], *y[:, None]]),
    },
    "one-hot": lambda name, x, y, index: {f"{name}.txt": text(np.c_[x.reshape(len(x), -1), np.eye(10, dtype=int)[y]])},
    "xlsx": lambda name, x, y, index: {f"{name}.xlsx": _xlsx(table(x, y, index))},
    "arff": lambda name, x, y, index: {f"{name}.arff": _arff(table(x, y, index))},
    "jsonl": lambda name, x, y, index: {
        f"{name}.jsonl": "\n".join(
            json.dumps({"image": image, "label": label}) for image, label in zip(x.tolist(), y.tolist(), strict=True)
        ).encode()
    },
    "libsvm": lambda name, x, y, index: {f"{name}.svm": _libsvm(x, y)},
    "idx": lambda name, x, y, index: {f"{name}-images-idx3-ubyte": idx(x), f"{name}-labels-idx1-ubyte": idx(y)},
    "npy": lambda name, x, y, index: {
        f"X_{name}.npy": saved(lambda out: np.save(out, x / 255)),
        f"y_{name}.npy": saved(lambda out: np.save(out, np.eye(10)[y])),
    },
    "npz pair": lambda name, x, y, index: {
        f"{name}-imgs.npz": saved(lambda out: np.savez(out, x)),
        f"{name}-labels.npz": saved(lambda out: np.savez(out, y)),
    },
    "mat": lambda name, x, y, index: {
        f"{name}.mat": saved(lambda out: savemat(out, {"s": {"X": x.reshape(len(x), -1, order="F"), "y": y}}))
    },
    "shards": lambda name, x, y, index: {
        f"{name}-0000{n}-of-00002.parquet": _parquet({"image": [{"bytes": png(i)} for i in x[rows]], "label": y[rows]})
        for n, rows in enumerate((slice(0, 7), slice(7, None)))
    },
    "flat parquet": lambda name, x, y, index: {
        f"{name}.parquet": _parquet({column[0]: column[1:] for column in zip(*table(x, y, index), strict=True)})
    },
}
PICTURES = {
    "class folders": lambda name, x, y, index: {f"{name}/{y[n]}/{n}.png": png(x[n]) for n in range(len(x))},
    "names": lambda name, x, y, index: {f"{name}/img{n}_{y[n]}.png": png(x[n]) for n in range(len(x))},
    "listed": lambda name, x, y, index: {
        f"{name}.csv": text([["id", "digit"], *enumerate(y)]),
        **{f"{name}/{n}.png": png(x[n]) for n in range(len(x))},
    },
}


def write(folder, files):
    for name, content in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_bytes(content)
    return Path(folder)
