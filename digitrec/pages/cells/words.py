"""Reads cells of text with RapidOCR's model, and says which readings are sure."""

import logging
import os
import threading
from collections.abc import Callable, Sequence
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from io import BytesIO
from itertools import groupby
from statistics import median_high
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image

from digitrec._util.arrays import Array
from digitrec._util.parallel import thread_map
from digitrec.methods.lines.decoding import chance_of
from digitrec.methods.lines.spelling import CLOSING, LETTER, OPENING
from digitrec.pages.cells.looks import Look
from digitrec.pages.cells.sightings import PLAIN
from digitrec.pages.cells.table import SURE, Cell
from digitrec.pages.cells.typed import amount_in, content_of
from digitrec.pictures.geometry import Box

log = logging.getLogger(__name__)

_MODEL = "PP-OCRv6_rec_small.onnx"
_REPAIR = "pip install --force-reinstall --no-deps rapidocr==3.10.0 onnxruntime"
_HEIGHT = 48  # Pixels, as the model was trained.
_AFTER = 32  # Pixels of padding. It was trained on wider lines, and the time goes with the width.
_STROKE = 100  # Of 255. A cell's picture is cut to the ink that is stronger.
_MARGIN = 4  # Pixels around that.
_LIKELY = 0.2  # The chance from which printed words are worth showing.
_LEGIBLE = 0.7  # The same, of half of their table's words. Those of an unknown script have less.
SURE_CHANCE = 0.98  # Of a whole text. benchmarks/words.py chooses it.


class WordsRead(NamedTuple):
    """What a cell of text seems to say, which may be nothing, and whether that can stand in for its picture."""

    text: str
    is_sure: bool
    is_likely: bool = False
    chance: float = 0


Words = Callable[[Sequence[Array]], list[WordsRead]]  # From the inks of one table's cells of text, bright on black.


class WordReader:
    """RapidOCR's model for one line of text.

    RapidOCR's own class is of no use here. Its score leaves out the letters that it skips, so a word of an unknown
    script can score 0.99. And it downloads a model that is missing or damaged.
    """

    def __init__(self) -> None:
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # onnxruntime reads it once, as it starts.
        import onnxruntime

        onnxruntime.disable_telemetry_events()  # For a program that has started it already.
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.enable_cpu_mem_arena = False  # It would keep the memory of the widest cell.
        options.log_severity_level = 4  # A failure is told once, by us.
        path = str(files("rapidocr") / "models" / _MODEL)
        self._session = onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])
        self._symbols = ["", *self._session.get_modelmeta().custom_metadata_map["character"].splitlines(), " "]
        self._first_failure = threading.Lock()  # Never released, so only one thread ever gets it.

    def _frames(self, ink: Array) -> Array:
        """For each strip of the line, the chance of the blank, of each character and of the space."""
        width = -(-_HEIGHT * ink.shape[1] // len(ink))
        line = np.zeros((1, 3, _HEIGHT, width + _AFTER), np.float32)
        line[..., :width] = 1 - cv2.resize(ink, (width, _HEIGHT)) / 127.5
        return self._session.run(None, {"x": line})[0][0]

    def reading(self, ink: Array) -> tuple[str, float]:
        """The likeliest text, and the chance that all of it is right but for its spaces."""
        try:
            frames = self._frames(ink)
        except Exception as error:
            if self._first_failure.acquire(blocking=False):
                log.warning("Some words are left as pictures, as RapidOCR's model failed on them (%s).", error)
            return "", 0
        likeliest = [symbol for symbol, _ in groupby(frames.argmax(axis=1))]
        text = "".join(self._symbols[symbol] for symbol in likeliest).strip()
        if not text:
            return "", 0
        frames[:, 0] += frames[:, -1]  # A space counts as a blank.
        return text, chance_of(frames, [symbol for symbol in likeliest if self._symbols[symbol] not in ("", " ")])


def judged(readings: Sequence[tuple[str, float]], least: float = SURE_CHANCE) -> list[WordsRead]:
    """One table's readings. None is sure unless half of them have the `least` chance.

    Some words of an unknown script or hand look just like others, as the Russian МАРТ does like MAPT.
    Only the failures around them give them away.
    """
    # Ranges and bounds are often unsure for their dashes, and say nothing about the script.
    chances = [chance for text, chance in readings if any(map(str.isalpha, text)) or not any(map(str.isdecimal, text))]
    usual = median_high(chances or [1])
    return [
        WordsRead(text, min(usual, chance) >= least, usual >= _LEGIBLE and chance >= _LIKELY, chance)
        for text, chance in readings
    ]


@cache
def reader_of_words() -> Words | None:
    """None on a system for which onnxruntime has no wheels, or if the model does not load."""
    if not find_spec("rapidocr"):
        return None
    try:
        recogniser = WordReader()
    except Exception as error:
        log.warning("Words are left as pictures, as RapidOCR's model does not load (%s). Run `%s`.", error, _REPAIR)
        return None
    return lambda inks: judged(thread_map(recogniser.reading, inks))


def cropped(ink: Array) -> Array:
    """At full strength, and with an even margin."""
    ink = cv2.normalize(ink, ink.copy(), 0, 255, cv2.NORM_MINMAX)
    return np.pad(Box.around(ink > _STROKE).cut(ink), _MARGIN)


def proofread(looks: Sequence[Look], words: Words, is_tiny: bool) -> None:
    """Give a second opinion on the printed numbers that are not plain. In tiny print, none is."""
    inks, doubtful = [], []
    for content, one in looks:
        may_be_a_number = one and (one.first.text or any(map(str.isdecimal, one.spelling)))
        if one and may_be_a_number and content.ink is not None and (is_tiny or one.first.chance < PLAIN):
            inks.append(cropped(content.ink))
            doubtful.append(one)
    for one, (text, _, _, chance) in zip(doubtful, words(inks), strict=True):
        if amount := amount_in(text):
            one.hear((f"{OPENING}{amount.text}{CLOSING}" if amount.is_bracketed else amount.text, chance))
        elif text and not content_of(text).text and chance > _LIKELY:
            one.hear((LETTER, chance))


def put_words(cells: Sequence[Cell], words: Words, is_print: bool) -> None:
    """In one table, sure words replace their pictures. The other cells of text keep theirs, and are doubted.

    In print, likely words replace theirs too, and are doubted. So does what is no single number, such as a range.
    """
    statuses = ("text", "rejected") if is_print else ("text",)
    pictures = [(cell, cell.picture) for cell in cells if cell.status in statuses and cell.picture]
    readings = words([255 - np.asarray(Image.open(BytesIO(picture))) for _, picture in pictures])
    for (cell, _), (text, is_sure, is_likely, _) in zip(pictures, readings, strict=True):
        if cell.status == "rejected":
            if not is_likely or amount_in(text.strip(".,")):
                continue
            cell.status, cell.guess, cell.warning, cell.confidence = "text", None, None, SURE
        if is_sure or (is_likely and is_print):
            cell.words, cell.picture = text, None
        if not is_sure:
            look = f" They look like '{text}'." if text and not cell.words else ""
            cell.evidence.looks_like = text if look else None
            cell.doubt(f"Its words could not be read for sure.{look}")
