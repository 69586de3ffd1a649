"""Tells a file's or folder's format by its content, and reads it."""

import codecs
from collections.abc import Callable
from pathlib import Path

from digitrec.data.limits import check_size, read_text_bytes, unpacked
from digitrec.data.named_arrays import read_arrays, role
from digitrec.data.pixels import as_images
from digitrec.data.readers import hdf5, idx, matlab, npz
from digitrec.data.readers.class_folders import labelled_pictures, read_folder, subfolders
from digitrec.data.readers.libsvm_text import is_sparse_text, read_sparse_text
from digitrec.data.readers.pictures import is_hidden, pictures_in
from digitrec.data.readers.text_table import content_lines, read_table
from digitrec.data.source import DataSource, Part
from digitrec.imaging.style import Style
from digitrec.step import Array
from digitrec.support.errors import InputError
from digitrec.support.events import Observer
from digitrec.support.files import decode

_CONTAINERS: dict[bytes, Callable[[Path], dict[str, Array]]] = {
    b"PK": npz.npz_arrays,
    b"\x89HDF": hdf5.h5_arrays,
    b"MATLAB 7.3": hdf5.h5_arrays,
    b"MATLAB": matlab.mat_arrays,
}
_REFUSED = {
    (
        b"\x80\x02",
        b"\x80\x03",
        b"\x80\x04",
        b"\x80\x05",
    ): "a pickle, and pickles can run code. Save the arrays with numpy.savez",
    (b"\x93NUMPY",): "one bare array, without labels. Save images and labels together with numpy.savez",
    (b"\x89PNG", b"\xff\xd8\xff"): "one image. Use `digitrec predict`, or give a folder with one subfolder a label",
}
_DATA_SUFFIXES = (".csv", ".tsv", ".npz", ".mat", ".h5", ".hdf5", ".gz", ".bz2", "ubyte", ".train", ".test")


def _head(path: Path) -> bytes:
    with unpacked(path) as file:
        return file.read(16)


def _read_text(path: Path, source: DataSource) -> Part:
    try:
        codecs.lookup(source.encoding or "utf-8")
    except LookupError:
        raise InputError(f"data.encoding: '{source.encoding}' is unknown. Try cp1252 or latin-1.") from None
    remedy = "If it is a table, save it as UTF-8 or name its encoding, as in --set data.encoding=cp1252."
    text = decode(read_text_bytes(path), path, source.encoding, remedy)
    check_size(path, rows=text.count("\n") // 2)  # Before a list of its lines is made.
    if not (lines := content_lines(text)):
        raise InputError(f"{path}: the file is empty. Save it again with its data.")
    return (read_sparse_text if is_sparse_text(lines) else read_table)(path, lines, source)


def _read_file(path: Path, source: DataSource) -> list[Part]:
    head = _head(path)
    for signatures, what in _REFUSED.items():
        if head.startswith(signatures):
            raise InputError(f"{path}: this is {what}.")
    if opener := next((read for signature, read in _CONTAINERS.items() if head.startswith(signature)), None):
        try:
            arrays = opener(path)
        except InputError:
            raise
        except Exception as error:  # Three libraries, each with its own kinds for damaged bytes.
            raise InputError(f"{path}: truncated, damaged or compressed twice. Get it again, or unpack it.") from error
        return read_arrays(path, arrays, source)
    return [idx.read_idx(path, source) if idx.dimensions(head) else _read_text(path, source)]


def _sets_in(folder: Path) -> list[Path]:
    """The folder itself if it holds labelled images; else its training set and perhaps its test set."""
    roles = {role(sub.name): sub for sub in subfolders(folder) if labelled_pictures(sub)}
    if "train" in roles:
        return [roles[name] for name in ("train", "test") if name in roles]
    if labelled_pictures(folder):
        return [folder]
    files = [
        p
        for p in sorted(folder.iterdir())
        if p.is_file() and not is_hidden(p.name) and p.name.lower().endswith(_DATA_SUFFIXES)
    ]
    files = [
        p for p in files if idx.dimensions(_head(p)) != 1 and not (p.suffix == ".gz" and p.with_suffix("") in files)
    ]
    train, test = ([path for path in files if role(path.name) == name] for name in ("train", "test"))
    if len(files) == 1 or (len(train) == 1 and len(test) <= 1):
        return files if len(files) == 1 else train + test
    if files:
        raise InputError(f"{folder}: it holds {len(files)} data files. Name one with --data, and one with --test-data.")
    found = "images, but in no subfolders" if pictures_in(folder) else "no images or data files"
    raise InputError(f"{folder}: it holds {found}. Put each label's images in a subfolder of that name.")


def read_parts(path: Path, source: DataSource, style: Style, observer: Observer) -> list[Part]:
    """One set of images, or a training and a test set. Pictures are drawn in `style`."""
    parts = []
    for one in _sets_in(path) if path.is_dir() else [path]:
        if one.is_dir():
            parts.append(read_folder(one, style, observer))
        else:
            parts += [as_images(one, part, source) for part in _read_file(one, source)]
    return parts[:2]
