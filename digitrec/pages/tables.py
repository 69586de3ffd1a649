"""`read_tables`, and the tables that it gives to a program."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from digitrec._util import parallel
from digitrec._util.errors import InputError
from digitrec.pages.cells.table import Span
from digitrec.pages.cells.values import parts_of
from digitrec.pages.joining import Joiner
from digitrec.pages.numbers import inputs_of, is_single
from digitrec.pages.reader import reader_for, results_of, sources_of
from digitrec.pages.records import Record, table_record
from digitrec.runner.model import Model

if TYPE_CHECKING:
    import pandas

log = logging.getLogger(__name__)


class Table(Record):
    """One table of a page. It is the dictionary that ``digitrec table --format json`` prints.

    Attributes
    ----------
    rows : list of list of dict
        Its cells. Each has ``text``, ``confidence``, ``status`` and ``box``; see docs/reference.md for the rest.

    Examples
    --------
    >>> cell = {"text": "0,50", "status": "number", "words": None}
    >>> Table(rows=[[cell]], decimal_mark=",", names=None).to_pandas().values.tolist()
    [[0.5]]
    """

    __module__ = "digitrec"  # Its lasting name in pickles.

    @property
    def rows(self) -> list[list[Record]]:
        """Its cells, row by row."""
        return self["rows"]

    def _heading_of(self, column: int) -> str:
        """With those that span it, from the top."""
        firsts = {place: (one[0], one[1]) for one in self.get("merged", ()) for place in Span(*one).places}
        places = dict.fromkeys(firsts.get((row, column), (row, column)) for row in range(self.get("headings", 0)))
        return " ".join(filter(None, (self.rows[r][c]["text"] or self.rows[r][c]["words"] for r, c in places)))

    def to_pandas(self, values: bool = True, headings: bool = True) -> "pandas.DataFrame":
        """Convert it to a frame.

        Parameters
        ----------
        values : bool, default True
            Give numbers as floats. If False, they stay texts, with their zeros.
        headings : bool, default True
            Take the rows of headings for the columns' names. If False, they stay rows, and the frame is the
            whole grid, with the columns that merged cells leave empty.

        Returns
        -------
        pandas.DataFrame
            A cell with neither a number nor words is missing. A form's names come before the headings.
            A column with neither is named by its position, from 0.
        """
        try:
            import pandas
        except ImportError:
            raise InputError("A frame needs pandas. Install it with `pip install pandas`.") from None

        def content(cell: Record) -> float | str | None:
            parts = parts_of(cell["text"], self["decimal_mark"]) if values else None
            return float(parts.value) if parts else cell["text"] or cell["words"]

        names, rows = self["names"], self.rows
        if headings and self.get("headings"):
            names = names or [self._heading_of(column) or column for column in range(len(rows[0]))]
            rows = rows[self["headings"] :]
        frame = pandas.DataFrame([list(map(content, row)) for row in rows], columns=names)
        if not headings:
            return frame
        # The further boxes of a comb hold nothing.
        covered = {column for one in self.get("merged", ()) for column in range(one[1] + 1, one[1] + one[3])}
        is_empty = frame.isna().all().tolist()
        return frame.loc[:, [not (empty and column in covered) for column, empty in enumerate(is_empty)]]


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
        Read the cells of text on scans. A PDF's own text is used in any case.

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
    reader = reader_for(model, form, reject_below, words)
    is_one = is_single(pages)
    inputs = [one for given in ([pages] if is_one else pages) for one in inputs_of(given, is_one)]
    sources = sources_of(inputs)
    tables: list[Table] = []
    failures: list[str] = []
    joiner = Joiner()
    with parallel.limit():
        for result in results_of(reader, sources):
            for table, is_continuation in zip(result.tables, joiner.continuations(result), strict=True):
                tables.append(Table(table_record(table, result, is_continuation)))
            if result.is_unreadable:
                failures += result.warnings
            for warning in result.warnings:
                log.warning("%s", warning)
    if failures and len(failures) == len(sources):
        raise InputError(failures[0])
    return tables
