"""The reader of words, with stand-ins for its two packages."""

import json
import os
import runpy
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import openpyxl
import pytest

from digitrec._util import parallel
from digitrec.pages.cells.words import reader_of_words
from digitrec.pages.records import table_from
from digitrec.pages.review.queue import chance_of
from tests.support.pages import NUMBERS, numbers_of, saved, table_page, texts_of

OPT_OUT = "ORT_DISABLE_TELEMETRY"
ONNXRUNTIME = f"""
import os
from types import SimpleNamespace as SessionOptions

opt_out_at_start, sends_events = os.environ.get("{OPT_OUT}"), True

def disable_telemetry_events():
    global sends_events
    sends_events = False

def InferenceSession(*_, **__):
    import rapidocr
    return rapidocr.load(sends_events)
"""
BLANK, A, B, SPACE = np.eye(4, dtype=np.float32)
CLEAR = [A, A, BLANK, A, SPACE, B]
SKIPPED = [A, 0.7 * BLANK + 0.3 * B, A]  # A letter that the model does not know, between two that it is sure of.
INK = np.zeros((20, 60), np.uint8)


@pytest.fixture
def model(tmp_path, monkeypatch):
    """Its `run` gives the frames, and its `load` is told whether onnxruntime would send events."""
    (tmp_path / "onnxruntime.py").write_text(ONNXRUNTIME)
    (tmp_path / "rapidocr").mkdir()
    (tmp_path / "rapidocr" / "__init__.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    for name in "onnxruntime", "rapidocr":
        monkeypatch.setitem(sys.modules, name, None)  # So that the stand-in is gone afterwards.
        del sys.modules[name]
    session = Mock(get_modelmeta=lambda: SimpleNamespace(custom_metadata_map={"character": "a\nb"}))
    import_module("rapidocr").load = session.load
    session.load.return_value = session
    reader_of_words.cache_clear()
    yield session
    reader_of_words.cache_clear()


def outputs(*cells):
    return [one if isinstance(one, Exception) else [np.array([one])] for one in cells]


def read(model, *cells):
    model.run.side_effect = outputs(*cells)
    with parallel.limit(1):  # The stand-in answers in turn.
        return reader_of_words()([INK] * len(cells))


@pytest.mark.parametrize("before", [None, "", "0"])
def test_onnxruntime_starts_with_the_opt_out(model, monkeypatch, before):
    monkeypatch.delenv(OPT_OUT) if before is None else monkeypatch.setenv(OPT_OUT, before)
    assert reader_of_words() and sys.modules["onnxruntime"].opt_out_at_start == "1"


def test_an_onnxruntime_that_runs_already_is_silenced_before_the_model_loads(model, monkeypatch):
    monkeypatch.delenv(OPT_OUT)
    assert import_module("onnxruntime").opt_out_at_start is None
    reader_of_words()
    model.load.assert_called_once_with(False)


def test_the_tests_and_the_benchmarks_opt_out_for_all_that_they_start(monkeypatch):
    assert os.environ[OPT_OUT] == "1"
    monkeypatch.delenv(OPT_OUT)
    runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "__init__.py"))
    assert os.environ[OPT_OUT] == "1"


def test_a_skipped_letter_makes_words_unsure_but_a_doubtful_space_or_place_does_not(model):
    spaced, between_frames = [A, 0.6 * SPACE + 0.4 * BLANK, B], [A, 0.6 * A + 0.4 * BLANK, B]
    found = read(model, CLEAR, spaced, between_frames, SKIPPED, [BLANK, SPACE])
    assert [one[:2] for one in found] == [("aa b", True), ("a b", True), ("ab", True), ("aa", False), ("", False)]


def test_a_clear_word_is_unsure_where_most_of_the_table_is_not_legible(model):
    assert read(model, CLEAR, SKIPPED)[0].is_sure
    assert not read(model, CLEAR, SKIPPED, [BLANK])[0].is_sure


def test_unsure_words_are_marked_and_failures_keep_their_pictures(model, cli):
    model.run.side_effect = outputs(SKIPPED, RuntimeError("no memory"), RuntimeError("no memory"), *[CLEAR] * 7)
    done = cli("table", saved("page.png", table_page()), "--out=book.xlsx", "--format=json", "--jobs=1")
    (table,), sheet = json.loads(done.out), openpyxl.load_workbook("book.xlsx").active
    assert texts_of(table) == numbers_of(NUMBERS) and " ".join(done.err.split()).count("no memory") == 1
    assert [cell["words"] for cell in table["rows"][0]] == ["aa", None, None, "aa b"]
    assert [cell.fill.fill_type for cell in sheet[1]] == ["solid"] * 3 + [None]
    assert len(sheet._images) == 2 and "not be read for sure" in sheet["A1"].comment.text
    assert np.median(model.run.call_args.args[1]["x"][..., :48]) > 0.5  # The model takes dark ink on white.
    cells = table_from(table).rows[0]
    assert chance_of(cells[0]) < 0.9 <= chance_of(cells[3])


def test_the_numbers_are_read_if_the_model_does_not_load(model, cli):
    model.load.side_effect = RuntimeError("damaged")
    done = cli("table", saved("page.png", table_page()), "--out=book.xlsx", "--format=json")
    assert texts_of(json.loads(done.out)[0]) == numbers_of(NUMBERS) and done.err.count("damaged") == 1
    assert len(openpyxl.load_workbook("book.xlsx").active._images) == 10
