"""Reading tables from Python."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from digitrec.models.model import Model
from digitrec.recognition.arguments import inputs_of, is_single, number_model, shipped
from digitrec.recognition.tables.elements import Table
from digitrec.recognition.tables.form import read_form
from digitrec.recognition.tables.reader import PageResult, Source, TableReader, sources_of
from digitrec.recognition.tables.words import reader_of_words
from digitrec.support import parallel
from digitrec.support.errors import InputError

log = logging.getLogger(__name__)
_Page = TypeVar("_Page")
_PAGES_A_THREAD = 2  # That are read before any is handed on. More would only take memory.


def reader_for(
    model: Model | str | Path | None, form: str | Path | None, reject_below: float, words: bool
) -> TableReader:
    """From the options that the command and Python share. A user's own model reads alone."""
    loaded = number_model(model)
    stated = None if form is None else read_form(Path(form))
    characters = shipped("predict") if model is None else None
    return TableReader(loaded, reject_below, stated, reader_of_words() if words else None, characters)


def in_turns(sources: Sequence[_Page]) -> Iterator[Sequence[_Page]]:
    """As many pages at a time as keep the threads busy."""
    return (sources[part] for part in parallel.pieces(len(sources), _PAGES_A_THREAD * parallel.workers()))


def results_of(reader: TableReader, sources: Sequence[Source]) -> Iterator[PageResult]:
    """Page by page."""
    return (result for some in in_turns(sources) for result in parallel.thread_map(reader.read, some))


def read_tables(
    pages: Any,
    *,
    model: Model | str | Path | None = None,
    form: str | Path | None = None,
    reject_below: float = 0,
    words: bool = True,
) -> list[Table]:
    """Find the tables of numbers on pages and read them, as ``digitrec table --format json`` does.

    Parameters
    ----------
    pages : str, Path, PIL.Image.Image, ndarray, or a list of these
        Pictures, PDFs, folders, or pictures in memory. An array is (h, w) grey in any range, or (h, w, 3 or 4) uint8.
    model : Model, str or Path, optional
        A model for whole numbers, or its file. By default, the one that comes with the package.
    form : str or Path, optional
        A YAML file that states a form's columns and sums.
    reject_below : float, default 0
        A number with less confidence gets no text.
    words : bool, default True
        Read the cells of text, if the extra ``words`` is installed.

    Returns
    -------
    list of Table
        Each is a dictionary with ``path``, ``page`` and ``rows``, and has the method ``to_pandas``.
        A page that cannot be read, or that has no table, is named in a logged warning.

    Raises
    ------
    DigitrecError
        If the model, the form or an array cannot be used, or if no page at all can be read.

    Examples
    --------
    >>> import digitrec
    >>> from PIL import Image, ImageDraw
    >>> page = Image.new("L", (600, 300), "white")
    >>> for n, text in enumerate(["12.5", "340", "7.2", "58", "43.0", "216"]):
    ...     ImageDraw.Draw(page).text((150 + 200 * (n % 2), 70 + 55 * (n // 2)), text, "black", font_size=30)
    >>> (table,) = digitrec.read_tables(page)
    >>> [cell["text"] for cell in table["rows"][0]]
    ['12.5', '340']
    """
    is_one, reader = is_single(pages), reader_for(model, form, reject_below, words)
    inputs = [one for given in ([pages] if is_one else pages) for one in inputs_of(given, is_one)]
    tables, failures, sources = list[Table](), list[str](), sources_of(inputs)
    with parallel.limit():
        for result in results_of(reader, sources):
            tables += result.tables
            failures += result.warnings * result.is_unreadable
            for warning in result.warnings:
                log.warning("%s", warning)
    if failures and len(failures) == len(sources):
        raise InputError(failures[0])
    return tables
