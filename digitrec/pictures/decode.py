"""Users' pictures as pixels: image files, and the pages of PDF, TIFF and HEIC files."""

import io
import logging
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import cv2
import numpy as np
from PIL import ExifTags, Image

from digitrec._util.arrays import Array
from digitrec._util.errors import LOCKED, InputError
from digitrec._util.limits import MAX_PICTURE_PIXELS

log = logging.getLogger(__name__)

# --- From a picture with transparency to one on paper.

_EVEN = 1 / 16  # Where opacity varies by less than this share, it draws nothing.
_OTHER_COLOUR = 40  # Of 255: a mark differs from its ground by more in some channel.
_MARKED_SHARE = 0.001  # Fewer pixels of another colour are noise.
_MOSTLY_COVERED = 0.3  # Strokes alone cover less of a picture.
_CARD_DEPTH = 0.25  # A card's middle lies this share of its short side from any edge; a stroke's lies nearer.
_FAINTEST_CARD = 1 / 8  # Of the ink's opacity.
_WHITE, _DARK = 215, 128
_ERASED_RIM = 0.02  # White that makes this share of the strokes' outline was painted over them, not inside them.
_MOST_SAMPLED = 200_000


def _on(rgba: Array, paper: Array | int) -> Array:
    opacity = rgba[..., 3:].astype(np.uint16)
    return ((rgba[..., :3] * opacity + paper * (255 - opacity) + 127) // 255).astype(np.uint8)


def _usual_colour(rgba: Array, where: Array) -> tuple[Array, bool]:
    """And whether there are marks of another colour."""
    colours = rgba[where][:, :3]
    colours = colours[:: max(1, len(colours) // _MOST_SAMPLED)]
    usual = np.median(colours, axis=0).astype(np.uint8)
    return usual, (np.abs(colours.astype(int) - usual).max(axis=1) > _OTHER_COLOUR).mean() > _MARKED_SHARE


def _card(covered: Array) -> Array | None:
    """The largest covered part, if that is a ground to write on and not a stroke."""
    if covered.mean() >= _MOSTLY_COVERED:
        return covered
    _, labels, stats, _ = cv2.connectedComponentsWithStats(covered.view(np.uint8))
    largest = np.ascontiguousarray(labels == 1 + stats[1:, cv2.CC_STAT_AREA].argmax())
    short_side = min(cv2.minAreaRect(cv2.findNonZero(largest.view(np.uint8)))[1])
    depth = cv2.distanceTransform(np.pad(largest, 1).view(np.uint8), cv2.DIST_L2, 3).max()
    is_most = largest.sum() > covered.sum() / 2
    return largest if is_most and depth >= _CARD_DEPTH * short_side else None


def _has_erasures(rgba: Array, solid: Array) -> bool:
    """Whether dark strokes were partly painted over in white, as a drawing program's eraser does."""
    rim = rgba[solid & ~cv2.erode(solid.view(np.uint8), np.ones((3, 3), np.uint8)).view(bool)][:, :3]
    has_dark_ink = (rgba[solid][:, :3].min(axis=1) < _DARK).any()
    return bool(has_dark_ink and (rim.min(axis=1) > _WHITE).mean() > _ERASED_RIM)


def flattened(rgba: Array) -> Array:
    """(h, w) or (h, w, 3) uint8 from (h, w, 4). Transparency is paper. Where only it varies, it is the picture."""
    alpha = rgba[..., 3]
    if not alpha.any():
        return np.zeros_like(alpha)
    if np.ptp(alpha) < _EVEN * alpha.max():
        return rgba[..., :3]
    solid = alpha > alpha.max() // 2
    for covered in (solid, alpha > _FAINTEST_CARD * alpha.max()):
        if _usual_colour(rgba, covered)[1] and (card := _card(covered)) is not None:
            paper, is_written_on = _usual_colour(rgba, card)
            if is_written_on:
                return _on(rgba, paper)
    if _has_erasures(rgba, solid):
        return _on(rgba, 255)
    return 255 - (alpha.astype(np.uint16) * 255 // alpha.max()).astype(np.uint8)


# --- Users' image files, as arrays.

# Not every format that Pillow has: some of those start other programs.
_FORMATS = ("PNG", "JPEG", "BMP", "TIFF", "WEBP", "GIF", "PPM")
_SUFFIXES = "png|jpe?g|jfif|bmp|tiff?|webp|gif|p[bgp]m|hei[cf]"
# The end of a picture's name in a table, with any page as `digitrec read` writes it: scan.pdf#2.
PICTURE_NAME = re.compile(rf"\.(?:{_SUFFIXES}|pdf)(?:#\d+)?(?![\w.])", re.IGNORECASE)
_SUFFIX = re.compile(rf"\.({_SUFFIXES})\s*$", re.IGNORECASE)
_HEIC = rb"....ftyp(hei[cxms]|hev[cx]|mif1)"
_SIGNATURE = re.compile(rb"\x89PNG|\xff\xd8\xff|BM....\0\0|II\*\0|MM\0\*|RIFF....WEBP|GIF8|" + _HEIC, re.DOTALL)
_SUBFILE_TYPE = 254  # A TIFF tag. Its lowest bit marks a preview.
_TURNS = {  # What each of EXIF's orientations asks for.
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
_ENOUGH_PIXELS = 1500  # A side. A JPEG with twice as many or more decodes far faster at a fraction of its size.
_HOT_CLUSTER = 4  # So many hot pixels may lie side by side.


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
    brightest, nearly = float(values.max()), float(np.partition(shared, rank, axis=None)[rank])
    white = nearly if 0 < nearly < brightest / 2 else brightest
    return np.rint(values * (255 / (white or 1))).clip(0, 255).astype(np.uint8)


def _upright(image: Image.Image) -> Image.Image:
    """`ImageOps.exif_transpose` also rewrites the other tags, and fails where a camera got one of them wrong."""
    # Pillow turns a TIFF as it loads it, and drops the tag. But it scrambles one that it maps from a file by name.
    if name := getattr(image, "filename", ""):
        vars(image)["filename"] = ""
    try:
        image.load()
    finally:
        vars(image).update({"filename": name} if name else {})
    with suppress(Exception):
        return image.transpose(_TURNS[image.getexif()[ExifTags.Base.Orientation]])
    return image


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


def _silence_pillow() -> None:
    """Its size warning is below our limit, and those about tags are noise."""
    warnings.filterwarnings("ignore", module=r"PIL\.")


def damaged_page(name: object, page: int) -> InputError:
    """The error for one bad page among several."""
    return InputError(f"{name}: page {page} is damaged or cut off. Copy the file again, or scan that page again.")


def _animated_frames(image: Image.Image) -> int:
    return getattr(image, "n_frames", 1) if image.format in ("GIF", "PNG", "WEBP") else 1


def count_frames(path: Path) -> tuple[int, int]:
    """How many pages a picture's file has, and how many frames of an animation."""
    _silence_pillow()
    with path.open("rb") as file:
        head = file.read(512)
        # Asking Pillow would load all of its formats, which takes longer than reading a picture.
        if not re.match(rb"II|MM|GIF8|RIFF.{8}VP8X|\x89PNG.*acTL|" + _HEIC, head, re.DOTALL):
            return 1, 1
        file.seek(0)
        with _open(file, path) as image:
            return len(_pages(image)), _animated_frames(image)


def read_picture(
    source: Path | bytes, most: int = MAX_PICTURE_PIXELS, name: object = "The drawing", page: int | None = None
) -> DecodedPicture:
    """Decode a picture's file.

    Parameters
    ----------
    source : Path or bytes
    most : int, optional
        A picture with more pixels is refused.
    name : object, optional
        What messages call `source`, if it is bytes.
    page : int, optional
        From 1. Without it, the first is read, with a warning if there are more.

    Returns
    -------
    Decoded

    Examples
    --------
    >>> Image.new("RGB", (40, 30)).save("black.png")
    >>> read_picture(Path("black.png")).size
    (40, 30)
    """
    name = name if isinstance(source, bytes) else source
    too_large = InputError(f"{name}: over the limit of {most:,} pixels. Scale it down or crop it.")
    _silence_pillow()
    try:
        with (
            io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb") as file,
            _open(file, name) as image,
        ):
            pages = _pages(image)
            if page is None and (total := max(len(pages), _animated_frames(image))) > 1:
                kind = "pages" if len(pages) > 1 else "frames"
                log.warning("%s: only the first of its %d %s is read. Save each as a file.", name, total, kind)
            if (frame := pages[(page or 1) - 1]) is None:
                raise damaged_page(name, page or 1)
            image.seek(frame)
            if image.width * image.height > most:
                raise Image.DecompressionBombError
            width, height = image.size
            image.draft(None, (_ENOUGH_PIXELS, _ENOUGH_PIXELS))
            as_stored, pixels = image.size, pixels_of(image)
            is_turned = pixels.shape[1::-1] != as_stored
            return DecodedPicture(pixels, (height, width) if is_turned else (width, height))
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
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
    array = array[..., 0] if array.ndim == 3 and array.shape[2] == 1 else array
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


# --- Files that hold several pictures: PDF, TIFF and HEIC.

_PDF_SIDE = 2000  # Pixels along a page's long side: about 170 dpi on A4.
_PDFIUM = threading.Lock()  # It is not thread-safe.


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
def _document(path: Path) -> Iterator[Any]:
    try:
        import pypdfium2
    except ImportError:
        raise InputError(f"{path}: PDF needs the extra 'pdf'. Install it with `pip install pypdfium2`.") from None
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
            return count_frames(path)
        with _document(path) as document:
            return max(1, len(document)), 1
    return 1, 1


def page_numbers(path: Path) -> list[int | None]:
    """From 1; or None alone, for a file with one picture."""
    count = pages_and_frames(path)[0]
    return [*range(1, count + 1)] if count > 1 else [None]


def _drawn(page: Any) -> DecodedPicture:
    from pypdfium2.raw import FPDF_PAGEOBJ_IMAGE

    image = page.render(scale=_PDF_SIDE / max(page.get_size())).to_pil()
    pixels = np.array(image.convert("RGB"))
    if pixels.min() == pixels.max():  # Drawing leaves out a damaged scan in silence, but decoding it raises.
        for scan in page.get_objects([FPDF_PAGEOBJ_IMAGE]):
            scan.get_bitmap()
    return DecodedPicture(pixels, image.size)


def read_page(path: Path, number: int | None) -> DecodedPicture:
    """One page of any file of pictures. A PDF has no pixels of its own, so its size is that at which it is drawn."""
    if not is_pdf(path):
        return read_picture(path, page=number)
    with _document(path) as document:
        try:
            return _drawn(document[(number or 1) - 1])
        except Exception as error:
            raise damaged_page(path, number or 1) from error
