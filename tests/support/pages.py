"""Pages of tables whose cells and whose geometry are known."""

from functools import cache
from importlib.resources import files

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

WIDTH, HEIGHT, MARGIN = 130, 44, 60
NUMBERS = [
    ["Site", "North", "South", "Mill"],
    ["Hall", "12.50", "347", "-8.25"],
    ["Yard", "7.35", "", "43.10"],
    ["Depot", "250.75", "28", "5.00"],
    ["Store", "", "", ""],
    ["Field", "3.20", "5713", "-27.45"],
    ["West", "64.15", "92", "730.60"],
]


@cache
def font(size):
    return ImageFont.truetype(str(files("matplotlib") / "mpl-data/fonts/ttf/DejaVuSerif.ttf"), size)


def table_page(rows=NUMBERS, level="solid", upright="solid", margin=MARGIN, title="", width=WIDTH):
    """Grey. Each kind of rule is solid, dotted or None."""
    page = np.full((2 * margin + HEIGHT * len(rows) + 1, 2 * margin + width * len(rows[0]) + 1), 245, np.uint8)
    table = page[margin : len(page) - margin, margin : page.shape[1] - margin]
    for kind, rules in (level, table[::HEIGHT]), (upright, table.T[::width]):
        rules[:, np.arange(rules.shape[1]) % 7 < {"solid": 7, "dotted": 2, None: 0}[kind]] = 60
    image = Image.fromarray(page)
    draw = ImageDraw.Draw(image)
    draw.text((margin, 4), title, 20, font(24))
    for (row, column), text in np.ndenumerate(np.array(rows)):
        draw.text((margin + width * (column + 1) - 14, margin + HEIGHT * (row + 0.5)), text, 20, font(22), "rm")
    return np.array(image)


def photographed(page, corners=((70, 40), (700, 90), (40, 520), (735, 470))):
    """In perspective on a dark desk, with a shadow. It comes with the matrix that leads from the page to it."""
    height, width = page.shape
    matrix = cv2.getPerspectiveTransform(
        np.float32([(0, 0), (width, 0), (0, height), (width, height)]), np.float32(corners)
    )
    picture = cv2.warpPerspective(page, matrix, (780, 560), borderValue=70) * np.linspace(1, 0.55, 780)
    noise = np.random.default_rng(0).normal(0, 2, picture.shape)
    return np.clip(cv2.GaussianBlur(picture, (0, 0), 0.7) + noise, 0, 255).astype(np.uint8), matrix


def curved(page, depth=14):
    rows, columns = np.indices(page.shape, np.float32)
    bulge = depth * np.sin(np.pi * columns / page.shape[1])
    return cv2.remap(page, columns, rows - bulge, cv2.INTER_LINEAR, borderValue=245)


def saved(name, page):
    Image.fromarray(page).save(name)
    return name


def texts_of(table):
    """Of a table as a program gets it, or as the package holds it."""
    if not isinstance(table, dict):
        return [[cell.text or "" for cell in row] for row in table.rows]
    return [[cell["text"] or "" for cell in row] for row in table["rows"]]


def numbers_of(rows):
    return [
        [text if any(map(str.isdecimal, text)) and not any(map(str.isalpha, text)) else "" for text in row]
        for row in rows
    ]
