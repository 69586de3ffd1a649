"""Draws the pictures of examples/ in the current folder. No model trains on their MNIST test digits."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw

import digitrec

mnist, rng = digitrec.load_dataset("mnist"), np.random.default_rng(3)
PAPER, PEN = np.array([246, 243, 234]), np.array([30, 45, 110])
HEADINGS = ["Day", "North", "South", "Mill", "Total"]
RAIN = {
    "Mon": [12.5, 8.0, 3.2],
    "Tue": [0.7, None, 4.6],
    "Wed": [21.4, 17.9, 9.3],
    "Thu": [None, 2.8, 6.0],
    "Fri": [5.3, 14.1, None],
}
TURN = np.linspace(0, 6.6, 14)
MARKS = {  # Each is some strokes, through points from −1 to 1.
    "tick": [[(-0.9, 0.1), (-0.4, 0.8), (0.2, -0.2), (0.9, -0.9)]],
    "cross": [[(-0.8, -0.8), (0, 0), (0.8, 0.8)], [(0.8, -0.8), (0, 0), (-0.8, 0.8)]],
    "ring": [0.8 * np.column_stack([np.sin(TURN), -np.cos(TURN)])],
    "plus": [[(-0.9, 0), (0, 0), (0.9, 0)], [(0, -0.9), (0, 0), (0, 0.9)]],
}
WIDTH, HEIGHT, LEFT, TOP = 150, 58, 50, 80


def written(text):
    """From 0 (paper) to 1 (ink), 44 pixels high."""
    parts = []
    for symbol in text:
        if symbol == ".":
            parts.append(cv2.circle(np.zeros((44, 12)), (6, 35), 2, 1.0, -1))
            continue
        own = mnist.test_images[mnist.test_labels == symbol]
        digit = own[rng.choice(np.square(own - own.mean(axis=0)).sum(axis=(1, 2)).argsort()[:60])]  # A tidy one.
        large = np.clip(cv2.resize(digit / 255, (44, 44), interpolation=cv2.INTER_CUBIC) * 1.6 - 0.3, 0, 1)
        parts.append(np.pad(large[:, large.max(axis=0) > 0.2], ((0, 0), (2, 2))))
    return np.hstack(parts)


def on_paper(ink):
    return Image.fromarray((PAPER + ink[..., None] * (PEN - PAPER)).astype(np.uint8))


def page():
    """A week of rain at three gauges. Whoever added up the Mill's column made a slip."""
    rows = [[*own, sum(filter(None, own))] for own in RAIN.values()]
    rows.append([sum(filter(None, column)) for column in zip(*rows, strict=True)])
    rows[-1][2] += 5
    ink = np.zeros((TOP + HEIGHT * (len(rows) + 1) + 40, 2 * LEFT + WIDTH * len(HEADINGS)))
    for (row, column), value in np.ndenumerate(np.array(rows, object)):
        if value is not None:
            number = written(f"{value:.1f}")
            top, right = (
                TOP + HEIGHT * (row + 1) + rng.integers(4, 11),
                LEFT + WIDTH * (column + 2) - rng.integers(12, 26),
            )
            ink[top : top + len(number), right - number.shape[1] : right] = number
    sheet = on_paper(ink)
    draw = ImageDraw.Draw(sheet)
    draw.text((LEFT, 26), "Rain at the gauges, in millimetres", "black", font_size=26)
    labels = [(0, column, text) for column, text in enumerate(HEADINGS)]
    for row, column, text in labels + [(row, 0, text) for row, text in enumerate([*RAIN, "Total"], 1)]:
        draw.text((LEFT + WIDTH * (column + 0.5), TOP + HEIGHT * (row + 0.5)), text, "black", anchor="mm", font_size=26)
    for row, column in np.ndindex(len(rows) + 1, len(HEADINGS)):
        left, top = LEFT + WIDTH * column, TOP + HEIGHT * row
        draw.rectangle((left, top, left + WIDTH, top + HEIGHT), outline=(90, 90, 90))
    return sheet.rotate(1.5, Image.Resampling.BICUBIC, fillcolor=tuple(PAPER))


def mark(strokes):
    """As someone might put it in a questionnaire's box."""
    ink, bend = np.zeros((256, 256), np.uint8), np.eye(2) + rng.normal(0, 0.13, (2, 2))
    for stroke in strokes:
        points = (np.array(stroke) + rng.normal(0, 0.06, np.shape(stroke))) @ bend * 80 + 128
        cv2.polylines(ink, [points.astype(np.int32)], False, 255, 13)
    return on_paper(cv2.resize(ink, (64, 64), interpolation=cv2.INTER_AREA) / 255)


for name, picture in {
    "digit": on_paper(np.pad(written("7"), 14)),
    "number": on_paper(np.pad(written("419.50"), 12)),
    "page": page(),
}.items():
    picture.quantize(32).save(f"{name}.png")
for label, strokes in MARKS.items():
    Path("marks", label).mkdir(parents=True, exist_ok=True)
    for number in range(1, 13):
        mark(strokes).quantize(4).save(f"marks/{label}/{number:02}.png")
