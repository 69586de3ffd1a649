"""Users' image files, as arrays."""

import io
import logging
import os
import re
import warnings
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageOps, ImageSequence

from digitrec.data.limits import MAX_PICTURE_PIXELS
from digitrec.step import Array
from digitrec.support.errors import InputError

log = logging.getLogger(__name__)
# Not every format that Pillow has: some of those start other programs.
_FORMATS = ("PNG", "JPEG", "BMP", "TIFF", "WEBP", "GIF", "PPM")
_SUFFIXES = {
    ".png",
    ".jpg",
    ".jpeg",
    ".jfif",
    ".bmp",
    ".tif",
    ".tiff",
    ".webp",
    ".gif",
    ".pgm",
    ".pbm",
    ".ppm",
    ".heic",
    ".heif",
}
_HEIC = rb"....ftyp(hei[cxms]|hev[cx]|mif1)"
_SIGNATURE = re.compile(rb"\x89PNG|\xff\xd8\xff|BM....\0\0|II\*\0|MM\0\*|RIFF....WEBP|GIF8|" + _HEIC, re.DOTALL)
_SUBFILE_TYPE = 254  # A TIFF tag. Its lowest bit marks a preview.


def is_hidden(name: str) -> bool:
    return name.startswith(".") or name in ("__MACOSX", "@eaDir", "__pycache__")


def has_picture_suffix(name: str) -> bool:
    return f".{name.strip().rpartition('.')[2].lower()}" in _SUFFIXES and "." in name


def has_picture_signature(head: bytes) -> bool:
    return bool(_SIGNATURE.match(head))


def is_picture(path: Path) -> bool:
    if has_picture_suffix(path.name):
        return True
    try:
        with path.open("rb") as file:
            return has_picture_signature(file.read(12))
    except OSError:
        return False


def _is_our_output(folder: Path) -> bool:
    """What a run leaves behind when it is started inside the dataset's folder."""
    if (folder / ".checksums.json").is_file() or ((folder / "run.json").is_file() and (folder / "report.md").is_file()):
        return True
    return folder.name == "results" and any((folder / inner).is_dir() for inner in ("scratch", "figures"))


def files_in(folder: Path, _within: frozenset[Path] = frozenset()) -> list[Path]:
    """At any depth, but for hidden ones and digitrec's own output. A link that leads in a circle is not followed."""
    found, within = [], _within | {folder.resolve()}
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        path = folder / entry.name
        if is_hidden(entry.name):
            continue
        if entry.is_file():
            found.append(path)
        elif entry.is_dir() and path.resolve() not in within and not _is_our_output(path):
            found += files_in(path, within)
    return found


def pictures_in(folder: Path) -> list[Path]:
    """By suffix or by content."""
    return list(filter(is_picture, files_in(folder)))


def _flatten(rgba: Array) -> Array:
    """Transparency is paper. Where only transparency varies, it is the picture."""
    alpha = rgba[..., 3]
    if np.ptp(alpha) < 16:
        return rgba[..., :3] if alpha.max() else np.zeros_like(alpha)
    solid = rgba[alpha > alpha.max() // 2][:, :3]
    solid = solid[:: max(1, len(solid) // 200_000)]
    usual = np.median(solid, axis=0).astype(np.uint8)
    marked = (np.abs(solid.astype(int) - usual).max(axis=1) > 40).mean() > 0.001
    if not marked or (alpha > alpha.max() // 2).mean() < 0.3:
        return 255 - alpha
    sheet = Image.new("RGBA", alpha.shape[::-1], tuple(usual.tolist()))
    return np.asarray(Image.alpha_composite(sheet, Image.fromarray(rgba)))[..., :3]


def pixels_of(image: Image.Image) -> Array:
    if image.mode.startswith(("I", "F")):  # Pillow would clip these to 255.
        values = np.nan_to_num(np.asarray(image, np.float32), posinf=0, neginf=0).clip(0)
        return np.rint(values * (255 / (values.max() or 1))).astype(np.uint8)
    if image.has_transparency_data:
        return _flatten(np.asarray(image.convert("RGBA")))
    return np.asarray(image.convert("L" if image.mode in ("1", "L") else "RGB"))


def _open(file: BinaryIO, name: object) -> Image.Image:
    is_heic = re.match(_HEIC, file.read(12), re.DOTALL)
    file.seek(0)
    if not is_heic:
        return Image.open(file, formats=_FORMATS)
    try:
        from pillow_heif import HeifImageFile
    except ImportError:
        raise InputError(f"{name}: HEIC needs the extra 'heic'. Install it with `pip install pillow-heif`.") from None
    return HeifImageFile(file)


def tiff_pages(image: Image.Image) -> list[int]:
    """The frames that are pages, not previews. Other formats have one."""
    if image.format != "TIFF":
        return [image.tell()]
    frames = enumerate(ImageSequence.Iterator(image))
    return [number for number, frame in frames if not frame.getexif().get(_SUBFILE_TYPE, 0) & 1] or [0]


def read_picture(
    source: Path | bytes, most: int = MAX_PICTURE_PIXELS, name: object = "The drawing", page: int | None = None
) -> Array:
    """(h, w) or (h, w, 3) uint8, the right way up. Messages call bytes by `name`. Pages count from 1."""
    name = name if isinstance(source, bytes) else source
    too_large = InputError(f"{name}: over the limit of {most:,} pixels. Scale it down or crop it.")
    warnings.filterwarnings("ignore", module=r"PIL\.")  # Its size warning is below our limit; its EXIF ones are noise.
    try:
        with (
            io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb") as file,
            _open(file, name) as image,
        ):
            pages = tiff_pages(image)
            if page is None and len(pages) > 1:
                log.warning("%s: only the first of its %d pages is read. Save each as a file.", name, len(pages))
            image.seek(pages[(page or 1) - 1])
            if image.width * image.height > most:
                raise Image.DecompressionBombError
            image.draft(None, (1500, 1500))  # A large JPEG decodes faster at half its size.
            return pixels_of(ImageOps.exif_transpose(image))
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(f"{name}: cannot be opened ({error.strerror}). Check the path.") from None
    except Exception as error:  # Decoders raise many kinds on damaged bytes.
        raise InputError(
            f"{name}: damaged, or not a PNG, JPEG, BMP, TIFF, WebP or HEIC image. Save it again as one."
        ) from error
