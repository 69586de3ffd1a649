"""Pages with a CSV of their tables: the sets, and what became of each cell in the workbook, as one letter."""

import hashlib
import io
import re
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import astuple, dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from digitrec._util import parallel
from digitrec.cli.app import main
from digitrec.pictures.decode import has_pictures, pdf_document
from scorecard.laying import bare, block_laid_on, tables_laid_on
from scorecard.sheets import Sheet, Shown, Truth, sheets_of, truths_of, value_of

SET_ASIDE = Path(__file__).with_name("set_aside.txt")
_WHOLE = ("documents", "reported")  # In these folders a CSV has each table whole. Elsewhere it has a block of one.
_TRAPS = "faults"  # Here ? marks a cell that must be no sure number. Elsewhere its content is unknown.
_NO_NUMBER = re.compile(r"[^\W\d_]|^[<>≤≥~≈]")  # A word, or a bound.
_LEAST_HEADING = 3  # Letters.
_ALSO_SCANNED, _DPI = "documents/reports", 200


@dataclass(frozen=True)
class PageSet:
    """Pictures that each have a CSV of the same name."""

    name: str
    pages: list[Path]
    as_scans: bool = False  # They are PDFs, which are drawn as pictures first.

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr([(page.name, truths_of(page)) for page in self.pages]).encode()).hexdigest()[:16]

    @property
    def is_whole(self) -> bool:
        return self.name.startswith(_WHOLE)


def page_sets(root: Path, set_aside: bool = False) -> list[PageSet]:
    """Those in the folders and subfolders of `root`: without the pages that are set aside, or with those alone."""
    found, apart = [], {root / line for line in SET_ASIDE.read_text(encoding="utf-8").splitlines()}
    for folder in sorted(path for path in (*root.glob("*"), *root.glob("*/*")) if path.is_dir()):
        tables = {path.stem for path in folder.glob("*.csv")}
        labelled = [path for path in sorted(folder.iterdir()) if path.stem in tables and (path in apart) == set_aside]
        if pages := list(filter(has_pictures, labelled)):
            name = folder.relative_to(root).as_posix()
            found.append(PageSet(name, pages))
            if name == _ALSO_SCANNED:
                found.append(PageSet(f"{name}, as scans", pages, as_scans=True))
    return found


@dataclass
class Marks:
    """The letters of `outcomes` for some pages' cells, and how many cells lie outside their tables."""

    cells: str = ""  # The numbers, the words and the bounds.
    empty: str = ""
    headings: str = ""
    tables: str = ""  # For each, whether all of its numbers are right.
    outside: int = 0
    filled: int = 0


def _letter(cell: Shown | None, text: str, is_trap: bool) -> str:
    """Empty for a true cell that is not scored, such as a range."""
    is_sure_number = cell is not None and cell.value is not None and cell.is_sure
    may_be_doubtful = is_trap and text.endswith("?")
    value = value_of(text.removesuffix("?") if may_be_doubtful else text)
    if value is None:
        return ("N" if is_sure_number else "n") if may_be_doubtful or _NO_NUMBER.search(text) else ""
    if cell and cell.value == value:
        return "R" if cell.is_sure else "r"
    if is_sure_number:
        return "W"
    if cell is None or (cell == Shown() and not may_be_doubtful):
        return "b"
    return "r" if may_be_doubtful else "w"


def _letter_of_empty(cell: Shown | None) -> str:
    if cell is None or cell == Shown():
        return "B"
    return "r" if cell.value is None else "W" if cell.is_sure else "w"


def marks_of(sheets: Sequence[Sheet], truths: Sequence[Truth], kind: str = "") -> Marks:
    """Score one page. `kind` is the name of its set."""
    is_whole, marks = kind.startswith(_WHOLE), Marks()
    all_laid = tables_laid_on(sheets, truths) if is_whole else [block_laid_on(sheets, truth) for truth in truths]
    cells = {
        (n, r, c): cell for n, rows in enumerate(sheets) for r, row in enumerate(rows) for c, cell in enumerate(row)
    }
    for truth, laid in zip(truths, all_laid, strict=True):
        before = len(marks.cells)
        own_sheet = {n for n, _, _ in laid.values()}
        words = {bare(cell.text) for (n, _, _), cell in cells.items() if n in own_sheet}
        for place, text in (((r, c), text.strip()) for r, row in enumerate(truth) for c, text in enumerate(row)):
            cell = cells[laid[place]] if place in laid else None
            marks.cells += _letter(cell, text, kind.startswith(_TRAPS))
            marks.empty += "" if text else _letter_of_empty(cell)
            if is_whole and sum(map(str.isalpha, text)) >= _LEAST_HEADING:
                marks.headings += "r" if any(bare(text) in one for one in words) else "w"
        if is_whole and (numbers := set(marks.cells[before:]) - set("Nn")):
            marks.tables += "r" if numbers <= set("Rr") else "w"
    if is_whole:
        filled = {address for address, cell in cells.items() if cell.is_filled}
        marks.filled, marks.outside = len(filled), len(filled.difference(*(laid.values() for laid in all_laid)))
    return marks


def _scanned(pdf: Path, picture: Path) -> Path:
    with pdf_document(pdf) as document:
        document[0].render(scale=_DPI / 72).to_pil().save(picture, compress_level=1)
    return picture


def _of_page(pages: PageSet, page: Path) -> Marks:
    """From the workbook that a user's command would write. Words are read only where they are scored."""
    with TemporaryDirectory() as folder:
        workbook, words = Path(folder, "tables.xlsx"), [] if pages.is_whole else ["--no-words"]
        given = _scanned(page, Path(folder, "scan.png")) if pages.as_scans else page
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()), suppress(SystemExit), parallel.limit(1):
            main(["table", f"--out={workbook}", *words, "--", str(given)])
        return marks_of(sheets_of(workbook) if workbook.exists() else [], truths_of(page), pages.name)


def together(pages: Iterable[Marks]) -> Marks:
    """Of several pages."""
    *letters, outside, filled = zip(*map(astuple, pages), strict=True)
    return Marks(*map("".join, letters), sum(outside), sum(filled))


def marks_of_pages(pages: PageSet, pool: Executor) -> Marks:
    """Of a whole set."""
    return together(pool.map(partial(_of_page, pages), pages.pages))
