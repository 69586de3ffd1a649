"""One digit, saved in the many ways that people's pictures come."""

from importlib.resources import files

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from digitrec.pictures.character import find_character
from digitrec.pictures.ink import find_ink
from digitrec.pictures.line import find_line


def ink(digit, side=200):
    """An MNIST digit as a crisp drawing, from 0 (paper) to 1 (ink)."""
    return np.clip((cv2.resize(digit / 255, (side, side), interpolation=cv2.INTER_CUBIC) - 0.3) / 0.3, 0, 1)


def paint(strength, pen=(20, 20, 30), paper=(250, 250, 245)):
    return np.array(paper) + strength[..., None] * (np.array(pen) - np.array(paper))


def picture(values):
    return Image.fromarray(np.clip(values, 0, 255).astype(np.uint8))


def placed(strength, shape, top, left):
    canvas = np.zeros(shape, np.float32)
    canvas[top : top + len(strength), left : left + strength.shape[1]] = strength
    return canvas


def cropped(strength):
    left, top, width, height = cv2.boundingRect((strength > 0.5).view(np.uint8))
    return strength[top : top + height, left : left + width]


def hairline(digit, side=500):
    """The ridge of the strokes, a pixel or two wide."""
    mask = np.pad(ink(digit, 112) > 0.3, 1).astype(np.uint8)
    corner, edge = np.array([[0, -1, -1], [1, 1, -1], [0, 1, 0]]), np.array([[-1, -1, -1], [0, 1, 0], [1, 1, 1]])
    for _ in range(12):
        for element in (np.rot90(e, turn) for turn in range(4) for e in (edge, corner)):
            mask -= cv2.morphologyEx(mask, cv2.MORPH_HITMISS, np.ascontiguousarray(element)) > 0
    return (cv2.resize(mask.astype(float), (side, side)) > 0.45).astype(float)


def photograph(digit, shape=(750, 1000), side=300, hard=False, pen=(40, 45, 110), thin=False):
    rng, (rows, columns) = np.random.default_rng(int(digit.sum())), np.indices(shape, np.float32) / shape[1]
    strength = placed((hairline if thin else ink)(digit, side), shape, shape[0] // 3, shape[1] // 3)
    for _ in range(40):
        at = int(rng.integers(shape[1])), int(rng.integers(shape[0]))
        cv2.circle(strength, at, int(rng.integers(1, 2 + side // 100)), 1.0, -1)
    shadow = 1 - 0.5 / (1 + np.exp(np.clip((0.6 - columns - 0.3 * rows) * (300 if hard else 25), -50, 50)))
    lit = paint(strength, pen, (215, 205, 190)) * (shadow * (1 - 0.2 * rows))[..., None]
    return picture(lit + 4 * rng.standard_normal((*shape, 1), np.float32))


def transparent(digit, colour):
    return picture(np.dstack([np.full((200, 200, 3), colour), 255 * ink(digit)]))


def turned(digit):
    image = picture(paint(ink(digit))).rotate(90)
    exif = image.getexif()
    exif[0x0112] = 6
    image.info["exif"] = exif.tobytes()
    return image


def boxed(digit):
    return picture(paint(cv2.rectangle(np.pad(ink(digit), 20), (5, 5), (234, 234), 1.0, 2)))


def squared_paper(digit):
    rules = (np.indices((500, 500)) % 50 < 3).any(axis=0)
    noise = np.random.default_rng(0).normal(0, 3, (500, 500, 1))
    return picture(np.minimum(paint(hairline(digit), (30, 40, 110)), paint(rules, (175, 190, 220))) + noise)


def on_a_table(digit):
    sheet = np.asarray(photograph(digit), float)
    rows, columns = np.indices(sheet.shape[:2])
    sheet[(columns < 60 + rows // 12) | (rows > 700 - columns // 15)] = 70, 45, 30
    return picture(sheet)


KINDS = {
    "squared paper.jpg": squared_paper,
    "on a table.jpg": on_a_table,
    "thin pen in shadow.jpg": lambda d: photograph(d, hard=True, thin=True),
    "plain.png": lambda d: picture(paint(ink(d))),
    "mnist.png": picture,
    "chalk.bmp": lambda d: picture(paint(ink(d), (240, 240, 240), (30, 60, 40))),
    "yellow.webp": lambda d: picture(paint(ink(d), (250, 220, 20))),
    "red on green.png": lambda d: picture(paint(ink(d), (220, 40, 40), (40, 132, 40))),
    "pencil.jpg": lambda d: picture(paint(ink(d), (190, 190, 190), (225, 225, 225))),
    "black alpha.png": lambda d: transparent(d, 0),
    "white alpha.png": lambda d: transparent(d, 255),
    "palette.png": lambda d: picture(paint(ink(d))).quantize(8),
    "one bit.tiff": lambda d: Image.fromarray(ink(d) < 0.5),
    "sixteen bit.png": lambda d: Image.fromarray((60000 - 40000 * ink(d)).astype(np.uint16)),
    "exif.jpg": turned,
    "photo.jpg": photograph,
    "hard shadow.jpg": lambda d: photograph(d, hard=True),
    "far off centre.png": lambda d: picture(paint(placed(ink(d, 56), (600, 900), 20, 820))),
    "touching.png": lambda d: picture(paint(cropped(ink(d)))),
    "hairline.png": lambda d: picture(paint(hairline(d))),
    "marker.png": lambda d: picture(paint(cv2.dilate(ink(d), cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (9, 9))))),
    "broken.png": lambda d: picture(paint(ink(d) * (np.arange(200)[:, None] % 40 > 5))),
    "dashed hairline.png": lambda d: picture(paint(hairline(d) * (np.arange(500)[:, None] % 60 > 9))),
    "boxed.png": boxed,
    "=число 7 #1.png": lambda d: picture(paint(ink(d))),
}


def save(image, path):
    image.save(path, exif=image.info.get("exif", b""))
    return path


def printed_number(text, height=40, margin=12):
    """In OpenCV's own font, which no model is trained on."""
    (width, tall), _ = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, height / 30, 2)
    page = np.full((tall + 2 * margin, width + 2 * margin), 245, np.uint8)
    return cv2.putText(page, text, (margin, margin + tall), cv2.FONT_HERSHEY_SIMPLEX, height / 30, 20, 2, cv2.LINE_AA)


def glyphs(text, font, size, margin):
    """In one of Matplotlib's fonts, with so many pixels of paper around the ink."""
    face = ImageFont.truetype(str(files("matplotlib") / f"mpl-data/fonts/ttf/{font}.ttf"), size)
    left, top, right, bottom = face.getbbox(text)
    page = Image.new("L", (right - left + 2 * margin, bottom - top + 2 * margin), 245)
    ImageDraw.Draw(page).text((margin - left, margin - top), text, 20, face)
    return np.array(page)


def written_number(digits, gap=6):
    """MNIST digits in a row, as strength."""
    cut = [np.pad(ink(digit, 56)[:, digit.any(axis=0).repeat(2)], ((0, 0), (0, gap))) for digit in digits]
    return np.ascontiguousarray(np.pad(np.hstack(cut), 10))


def number_folder(folder, texts):
    """Pictures of the texts, named by their positions, with their labels.csv."""
    folder.mkdir()
    for number, text in enumerate(texts):
        picture(printed_number(text)).save(folder / f"{number}.png")
    (folder / "labels.csv").write_text("file,text\n" + "".join(f'{n}.png,"{text}"\n' for n, text in enumerate(texts)))
    return folder


def character_of(pixels, dots=False):
    return find_character(find_ink(pixels), dots)


def line_of(pixels):
    return find_line(pixels)


def bars(shape, *boxes):
    """Dark rectangles on paper, with a contrast of 150."""
    page = np.full(shape, 200, np.uint8)
    for box in boxes:
        box.cut(page)[:] = 50
    return page
