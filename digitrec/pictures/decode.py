"""Users' pictures as pixels: image files, and the pages of PDF, TIFF and HEIC files."""

import io
import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import cv2
import numpy as np
from PIL import ExifTags, Image, ImageFile, ImageOps

from digitrec._util.arrays import Array
from digitrec._util.errors import LOCKED, InputError
from digitrec._util.limits import MAX_PICTURE_PIXELS
from digitrec.pictures.transparency import flattened

log = logging.getLogger(__name__)

# Not every format that Pillow has: some of those start other programs.
_FORMATS = ("PNG", "JPEG", "BMP", "TIFF", "WEBP", "GIF", "PPM")
_SUFFIXES = "png|jpe?g|jfif|bmp|tiff?|webp|gif|p[bgp]m|hei[cf]"
# The end of a picture's name in a table, with any page as `digitrec read` writes it: scan.pdf#2.
PICTURE_NAME = re.compile(rf"\.(?:{_SUFFIXES}|pdf)(?:#\d+)?(?![\w.])", re.IGNORECASE)
_SUFFIX = re.compile(rf"\.({_SUFFIXES})\s*$", re.IGNORECASE)
_HEIC = rb"....ftyp(hei[cxms]|hev[cx]|mif1)"
_SIGNATURE = re.compile(rb"\x89PNG|\xff\xd8\xff|BM....\0\0|II\*\0|MM\0\*|RIFF....WEBP|GIF8|" + _HEIC, re.DOTALL)
_SUBFILE_TYPE = 254  # A TIFF tag. Its lowest bit marks a preview.
_MAY_HAVE_FRAMES = re.compile(rb"II|MM|GIF8|RIFF.{8}VP8X|\x89PNG.*acTL|" + _HEIC, re.DOTALL)
_TURNED = range(2, 9)  # EXIF's orientations, other than upright.
_ENOUGH_PIXELS = 1500  # A side. A JPEG with twice as many or more decodes far faster at a fraction of its size.
_HOT_CLUSTER = 4  # So many hot pixels may lie side by side.
_PDF_SIDE = 2000  # Pixels along a page's long side: about 170 dpi on A4.
_PDFIUM = threading.Lock()  # It is not thread-safe.


class DecodedPicture(NamedTuple):
    """A picture, the right way up."""

    pixels: Array  # (h, w) or (h, w, 3) uint8.
    size: tuple[int, int]  # The original's width and height. A large JPEG is decoded with fewer pixels.


def has_picture_suffix(name: str) -> bool:
    """Whether the name ends as a picture's does."""
    return bool(_SUFFIX.search(name))


def has_picture_signature(head: bytes) -> bool:
    """Whether a file that starts with these bytes is a picture."""
    return bool(_SIGNATURE.match(head))


def is_picture(path: Path) -> bool:
    """By its name, or else by its first bytes."""
    if has_picture_suffix(path.name):
        return True
    try:
        with path.open("rb") as file:
            return has_picture_signature(file.read(12))
    except OSError:
        return False


def _as_bytes(values: Array) -> Array:
    """Deep pictures seldom use their whole range, so the brightest pixel becomes white, unless it is a hot one."""
    values = np.nan_to_num(values, posinf=0, neginf=0).clip(0)
    # A hot pixel stands alone, whereas the pixels of paper or of a stroke have a neighbour as bright.
    shared = np.minimum(values, cv2.dilate(values, np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], np.uint8)))
    rank = max(0, values.size - 1 - _HOT_CLUSTER)
    brightest = float(values.max())
    nearly = float(np.partition(shared, rank, axis=None)[rank])
    white = nearly if 0 < nearly < brightest / 2 else brightest
    return np.rint(values * (255 / (white or 1))).clip(0, 255).astype(np.uint8)


def _load(image: Image.Image) -> None:
    """Pillow turns a TIFF as it loads it. But it scrambles one that a caller opened by name, as it maps that file."""
    if not isinstance(image, ImageFile.ImageFile) or image.format != "TIFF":
        image.load()
        return
    name = image.filename
    image.filename = ""
    try:
        image.load()
    finally:
        image.filename = name


def _upright(image: Image.Image) -> Image.Image:
    _load(image)
    try:
        orientation = image.getexif().get(ExifTags.Base.Orientation)
    except Exception:  # Damaged tags raise many kinds, and do not harm the pixels.
        return image
    if orientation not in _TURNED:
        return image
    # Pillow rewrites all the tags as it turns a picture, and fails where a camera got one wrong. So it gets only this.
    turned = image.copy()
    turned.info = {key: value for key, value in image.info.items() if key == "transparency"}
    turned.getexif()[ExifTags.Base.Orientation] = orientation
    ImageOps.exif_transpose(turned, in_place=True)
    return turned


def pixels_of(image: Image.Image) -> Array:
    """(h, w) or (h, w, 3) uint8, the right way up."""
    image = _upright(image)
    if image.mode.startswith(("I", "F")):  # Pillow would clip these to 255.
        return _as_bytes(np.asarray(image, np.float32))
    if image.has_transparency_data:
        return flattened(np.asarray(image.convert("RGBA")))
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


def _tiff_pages(image: Any) -> list[int | None]:
    pages: list[int | None] = []
    for frame in count():
        try:
            image.seek(frame)
        except EOFError:
            break
        except Exception:
            pages.append(None)
            if image.tell() != frame:  # Nothing leads on to the next.
                break
            continue
        # Where the tags are cut off, Pillow keeps the link that led to them, and would give a black page.
        if frame and image.tag_v2.next == image.tag_v2.offset:
            pages.append(None)
        elif not image.tag_v2.get(_SUBFILE_TYPE, 0) & 1:
            pages.append(frame)
    return pages or [0]


def _pages(image: Image.Image) -> list[int | None]:
    """The frames that are pictures of their own: no previews, nor an animation's later ones. None is a damaged one."""
    if image.format == "HEIF":
        return list(range(getattr(image, "n_frames", 1)))
    return _tiff_pages(image) if image.format == "TIFF" else [image.tell()]


def damaged_page(name: object, page: int) -> InputError:
    """The error for one bad page among several."""
    return InputError(f"{name}: page {page} is damaged or cut off. Copy the file again, or scan that page again.")


def _animated_frames(image: Image.Image) -> int:
    return getattr(image, "n_frames", 1) if image.format in ("GIF", "PNG", "WEBP") else 1


def _count_frames(path: Path) -> tuple[int, int]:
    """How many pages a picture's file has, and how many frames of an animation."""
    with path.open("rb") as file:
        # Asking Pillow would load all of its formats, which takes longer than reading a picture.
        if not _MAY_HAVE_FRAMES.match(file.read(512)):
            return 1, 1
        file.seek(0)
        with _open(file, path) as image:
            return len(_pages(image)), _animated_frames(image)


def _seek_page(image: Image.Image, page: int | None, name: object) -> None:
    pages = _pages(image)
    if page is None:
        page = 1
        total = max(len(pages), _animated_frames(image))
        if total > 1:
            kind = "pages" if len(pages) > 1 else "frames"
            log.warning("%s: only the first of its %d %s is read. Save each as a file.", name, total, kind)
    frame = pages[page - 1]
    if frame is None:
        raise damaged_page(name, page)
    image.seek(frame)


def _decoded(image: Image.Image) -> DecodedPicture:
    width, height = image.size
    image.draft(None, (_ENOUGH_PIXELS, _ENOUGH_PIXELS))
    as_stored = image.height, image.width
    pixels = pixels_of(image)
    is_turned = pixels.shape[:2] != as_stored
    return DecodedPicture(pixels, (height, width) if is_turned else (width, height))


def read_picture(
    source: Path | bytes, most: int = MAX_PICTURE_PIXELS, name: object = "The drawing", page: int | None = None
) -> DecodedPicture:
    """Decode a file of up to `most` pixels. Messages call bytes by `name`.

    Pages count from 1. Without a `page`, the first is read, with a warning if there are more.
    """
    name = name if isinstance(source, bytes) else source
    try:
        with (
            io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb") as file,
            _open(file, name) as image,
        ):
            _seek_page(image, page, name)
            if image.width * image.height > most:
                raise Image.DecompressionBombError
            return _decoded(image)
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"{name}: over the limit of {most:,} pixels. Scale it down or crop it.") from None
    except PermissionError:
        raise InputError(f"{name}: no permission to read it. {LOCKED}") from None
    except FileNotFoundError as error:
        raise InputError(f"{name}: cannot be opened ({error.strerror}). Check the path.") from None
    except Exception as error:  # Decoders raise many kinds on damaged bytes.
        if page and page > 1:  # If the first fails, the file may be no picture at all.
            raise damaged_page(name, page) from error
        raise InputError(
            f"{name}: damaged, or not a PNG, JPEG, BMP, TIFF, WebP or HEIC image. Save it again as one."
        ) from error


def pixels_in_memory(source: Any) -> Array:
    """As `pixels_of`, of a Pillow image or an array of any range."""
    if isinstance(source, Image.Image):
        return pixels_of(source)
    array = np.asarray(source)
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    is_grey = array.ndim == 2 and array.dtype.kind in "biuf"
    is_colour = array.ndim == 3 and array.shape[2] in (3, 4) and array.dtype == np.uint8
    if not array.size or not (is_grey or is_colour):
        raise InputError(
            "A picture is a path, a Pillow image, an (h, w) array, or an (h, w, 3 or 4) array of uint8, "
            f"but this is {array.dtype} in {array.shape}. Put several pictures in a list."
        )
    if array.dtype != np.uint8:
        array = np.nan_to_num(array.astype(np.float32))
        array -= min(0, array.min())
    return pixels_of(Image.fromarray(array))


def is_pdf(path: Path) -> bool:
    """By its first bytes, or else by its name."""
    with suppress(OSError), path.open("rb") as file:
        if file.read(5) == b"%PDF-":
            return True
    return path.suffix.lower() == ".pdf"


def has_pictures(path: Path) -> bool:
    """Whether it is a picture or a PDF."""
    return is_picture(path) or is_pdf(path)


@contextmanager
def pdf_document(path: Path) -> Iterator[Any]:
    """Open, for this thread alone."""
    import pypdfium2

    try:
        # Absolute, or it would take ~scan.pdf for the home of a user called scan.pdf.
        with _PDFIUM, pypdfium2.PdfDocument(path.absolute()) as document:
            document.init_forms()  # So that what was typed into a form is drawn too.
            yield document
    except (pypdfium2.PdfiumError, OSError) as error:
        raise InputError(f"{path}: this PDF is missing, damaged or locked by a password. Save it again.") from error


def pages_and_frames(path: Path) -> tuple[int, int]:
    """How many pages it has, and how many frames of an animation. Reading it reports whatever is wrong."""
    with suppress(Exception):
        if not is_pdf(path):
            return _count_frames(path)
        with pdf_document(path) as document:
            return max(1, len(document)), 1
    return 1, 1


def page_numbers(path: Path) -> list[int | None]:
    """From 1; or None alone, for a file with one picture."""
    pages, _ = pages_and_frames(path)
    return [*range(1, pages + 1)] if pages > 1 else [None]


def drawn_page(page: Any, longest: int = _PDF_SIDE) -> DecodedPicture:
    """One of a `pdf_document`, with so many pixels along its long side."""
    from pypdfium2.raw import FPDF_PAGEOBJ_IMAGE

    image = page.render(scale=longest / max(page.get_size())).to_pil()
    pixels = np.array(image.convert("RGB"))
    if pixels.min() == pixels.max():  # Drawing leaves out a damaged scan in silence, but decoding it raises.
        for scan in page.get_objects([FPDF_PAGEOBJ_IMAGE]):
            scan.get_bitmap()
    return DecodedPicture(pixels, image.size)


def read_page(path: Path, number: int | None) -> DecodedPicture:
    """One page of any file of pictures. A PDF has no pixels of its own, so its size is that at which it is drawn."""
    if not is_pdf(path):
        return read_picture(path, page=number)
    with pdf_document(path) as document:
        try:
            return drawn_page(document[(number or 1) - 1])
        except Exception as error:
            raise damaged_page(path, number or 1) from error
