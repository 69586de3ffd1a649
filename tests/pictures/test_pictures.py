"""Pictures whose pixels are not simply what their files hold."""

import io
import json
from pathlib import Path

import numpy as np
import pillow_heif
import pytest
from PIL import Image, ImageDraw

import digitrec
from digitrec.pictures.decode import pixels_of, read_picture
from tests.support.pictures import ink, placed, printed_number


def texts(*pictures):
    return [answer["text"] for answer in digitrec.read(list(pictures))]


@pytest.mark.parametrize("suffix", ["tif", "png", "webp"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_file_and_its_pillow_image_come_out_upright(rng, orientation, suffix):
    upright = rng.integers(256, size=(5, 8, 3), dtype=np.uint8)
    stored = upright.transpose(1, 0, 2) if orientation > 4 else upright
    flips = {2: (1,), 3: (0, 1), 4: (0,), 6: (0,), 7: (0, 1), 8: (1,)}
    exif = Image.Exif()
    exif[274] = orientation
    for n, pixels in enumerate([stored, stored[..., 0]][: 1 + (suffix != "webp")]):  # Pillow maps a grey TIFF.
        path = Path(f"{n}.{suffix}")
        Image.fromarray(np.flip(pixels, flips.get(orientation, ()))).save(path, exif=exif, lossless=True)
        expected = upright[..., 0] if n else upright
        assert np.array_equal(read_picture(path).pixels, expected)
        with Image.open(path) as image:
            assert np.array_equal(pixels_of(image), expected) and np.array_equal(pixels_of(image), expected)


def test_a_wrong_exif_tag_spoils_nothing():
    tags = b"".join(
        np.uint16([tag, kind]).tobytes() + np.uint32([1, value]).tobytes()
        for tag, kind, value in ((274, 3, 6), (531, 4, 70000))
    )
    exif = b"Exif\0\0II*\0\x08\0\0\0\x02\0" + tags + bytes(4)
    Image.fromarray(np.rot90(printed_number("4172"))).save("a.jpg", exif=exif)
    assert texts("a.jpg", Image.open("a.jpg")) == ["4172"] * 2


@pytest.mark.parametrize(
    "kind",
    ["white card", "dark card", "turned card", "translucent card", "short eraser", "long eraser", "two pens", "faint"],
)
def test_a_mostly_transparent_picture(kind):
    writing = Image.fromarray(np.uint8(255) * (printed_number("4172") < 128))
    canvas = Image.new("RGBA", (3 * writing.width, 3 * writing.height))
    pen = ImageDraw.Draw(canvas)
    if "card" in kind:
        pen.rectangle((0, 0, *writing.size), {"dark card": "navy", "translucent card": "#ffffff60"}.get(kind, "white"))
        pen.rectangle((canvas.width - 3, canvas.height - 3, *canvas.size), "white")
    canvas.paste({"dark card": "white", "faint": (0, 0, 0, 12)}.get(kind, "black"), (0, 0), writing)
    if "eraser" in kind:
        pen.line((writing.width + 20, 10, writing.width + (30 if "short" in kind else 200), 60), "white", 14)
    if kind == "two pens":
        canvas.paste("red", (0, 0), writing.crop((0, 0, writing.width // 2, writing.height)))
    if kind == "turned card":
        canvas = canvas.rotate(8, Image.Resampling.BICUBIC, expand=True)
    assert texts(canvas) == ["4172"]


def test_each_picture_of_a_heic_gets_an_answer():
    file = pillow_heif.from_pillow(Image.fromarray(printed_number("4196")))
    file.add_from_pillow(Image.fromarray(printed_number("8273")))
    file.save(out := io.BytesIO(), primary_index=1)
    Path("a.heic").write_bytes(out.getvalue())
    assert [(one["path"], one["text"]) for one in digitrec.read("a.heic")] == [
        ("a.heic#1", "4196"),
        ("a.heic#2", "8273"),
    ]


FIVE = ["4196", "8273", "5038", "2764", "9351"]


def five_pages(kind, **options):
    first, *others = (Image.fromarray(printed_number(text)) for text in FIVE)
    first.save(out := io.BytesIO(), kind, save_all=True, append_images=others, **options)
    return out.getvalue()


@pytest.mark.parametrize("compression", ["raw", "tiff_lzw"])
@pytest.mark.parametrize("lost", [40, 400], ids=["in its tags", "in its pixels"])
def test_a_tiff_that_is_cut_in_its_last_page_gives_the_others_and_names_that(cli, compression, lost):
    Path("a.tif").write_bytes(five_pages("TIFF", compression=compression)[:-lost])
    done = cli("read", "a.tif", "--format=json", code=2)
    assert [one["text"] or one["status"] for one in json.loads(done.out)] == [*FIVE[:4], "unreadable"]
    assert "a.tif#5: page 5 is damaged or cut off" in done.err


def test_a_page_of_a_kind_that_cannot_be_decoded_hides_no_later_one():
    raw, uncompressed = five_pages("TIFF"), np.uint16([259, 3, 1, 0, 1]).tobytes()
    Path("a.tif").write_bytes(raw.replace(uncompressed, uncompressed[:-2] + b"zz", 2).replace(b"zz", b"\1\0", 1))
    assert [one["text"] for one in digitrec.read("a.tif")] == [FIVE[0], None, *FIVE[2:]]


def test_a_damaged_scan_in_a_pdf_is_no_blank_page_and_a_tilde_is_no_home(cli):
    parts = five_pages("PDF").split(b"\xff\xd8\xff")
    parts[3] = bytes(400) + parts[3][400:]
    Path("~scan.pdf").write_bytes(b"\xff\xd8\xff".join(parts))
    done = cli("predict", "~scan.pdf", "--format=json", code=2)
    assert [one["status"] == "unreadable" for one in json.loads(done.out)] == [False, False, True, False, False]
    assert "~scan.pdf#3: page 3 is damaged" in done.err


def test_a_hot_pixel_a_small_digit_on_a_page_and_a_speck(cli, mnist):
    deep = np.uint16(2000 - 1900 * ink(mnist.train_images[2], 80))
    deep[3, 5] = deep[3, 6] = deep[70, 2::7] = 65535
    Image.fromarray(deep).save("hot.tif")
    page = np.uint8(255 - 255 * placed(ink(mnist.train_images[7], 50), (3508, 2480), 900, 700))
    Image.fromarray(page).save("page.bmp")
    Image.fromarray(np.uint8(255 - 255 * placed(np.ones((22, 22)), (3508, 2480), 900, 700))).save("speck.bmp")
    answers = json.loads(cli("predict", "hot.tif", "page.bmp", "speck.bmp", "--format", "json").out)
    assert [one["label"] or one["status"] for one in answers] == ["4", "3", "blank"]
    number = np.uint8(245 - placed(245 - printed_number("4172", 50).astype(float), (3508, 2480), 900, 700))
    assert texts(number, "page.bmp", "speck.bmp") == ["4172", "3", None]
