"""Pages that each have a spreadsheet of the same name."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import chain, product
from pathlib import Path

from digitrec._util.errors import InputError
from digitrec._util.parallel import Progress, thread_map
from digitrec.datasets.account import NO_PART
from digitrec.datasets.folders import files_in
from digitrec.datasets.formats.spreadsheets import TEXTS, UNSUPPORTED, WORKBOOKS, SheetCells, sheets_of
from digitrec.datasets.names import composed
from digitrec.datasets.records import Origin, Record, Records, picture
from digitrec.datasets.samples.stock import Stock
from digitrec.pages.cells.sightings import LIKELY
from digitrec.pages.cells.table import SURE, Place, Table
from digitrec.pages.cells.typed import content_of
from digitrec.pages.cells.values import decimal_mark, parts_of
from digitrec.pages.folder.checks import Address
from digitrec.pages.learning.alignment import aligned
from digitrec.pages.learning.lesson import Lesson
from digitrec.pages.reader import TableReader, in_turns, place_of
from digitrec.pictures.decode import has_pictures, page_numbers
from digitrec.runner.dataset import Why

SPREADSHEETS = WORKBOOKS + TEXTS + UNSUPPORTED


def _name(path: Path) -> tuple[Path, str]:
    return path.parent, composed(path.name).lower()


def spreadsheets_of(files: Iterable[Path]) -> dict[Path, list[Path]]:
    """For each picture or PDF, the spreadsheets of its name: page.csv or page.jpg.csv for page.jpg."""
    files, by_name = list(files), dict[tuple[Path, str], list[Path]]()
    for sheet in (file for file in files if file.suffix.lower() in SPREADSHEETS):
        by_name.setdefault(_name(sheet.with_suffix("")), []).append(sheet)
    scans = (file for file in files if file.suffix.lower() not in SPREADSHEETS and has_pictures(file))
    return {scan: by_name.get(_name(scan.with_suffix("")), []) + by_name.get(_name(scan), []) for scan in scans}


def is_reviewable(path: Path) -> bool:
    """Whether it looks like a folder that `table` wrote."""
    return any(path.glob("results*.json")) and any(path.glob("pages/*.json"))


def holds_pages(path: Path) -> bool:
    """Whether `table` wrote the folder, or at least half of its spreadsheets each belong to one picture."""
    if not path.is_dir() or is_reviewable(path):
        return path.is_dir()
    files = files_in(path)
    sheets = [file for file in files if file.suffix.lower() in SPREADSHEETS]
    paired = {sheet for own in spreadsheets_of(files).values() for sheet in own} if sheets else set()
    return bool(paired) and 2 * len(paired) >= len(sheets)


ENOUGH = Why("the pages before it give as many cells as training can use")
_MOST_CELLS = 8000  # Finding and cutting them takes over a minute, and training then draws each only three times.
_UNTYPED = 0.05  # Of the sure numbers. If more have an empty field, someone has only begun to type.
_LEFT_OVER = 0.1  # Of a spreadsheet's numbers. Titles and means may account for so many.
_MOST_DECIMALS = 8  # With more, a number was computed, and the page shows it rounded.
_DECORATION = re.compile(r"^\s*['$€£¥]\s*|\s*[%€]\s*$")
_FULL_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d) 00:00:00")  # A workbook's date, where each computer has its own format.
_ALIKE = 0.75  # How like a cell's reading a date must be. Further off, the reading does not tell how it is spelt.
_NO_PAGE = Why("no page has its name", "Give it the name of its picture or PDF, in the same folder.")
_NO_TABLE = Why("no cell of it can be used", warns=False)  # A warning of its own gives the cause.
_NEITHER = Why("it is neither a page nor a spreadsheet")
_CHECK = "Check that the two belong together, and look at the grid with `digitrec table --show`."
_UNALIGNED = Why("it does not align with the table on its page", _CHECK)


def _number_in(field: str) -> str | None:
    """Without a currency, and with an accountant's (4.50) or 4.50- as a negative number."""
    plain = re.sub(r"^\((.+)\)$|^([\d.,]+)-$", r"-\1\2", _DECORATION.sub("", field).strip())
    return content_of(plain).text


def _value(text: str | None, point: str) -> Hashable | None:
    """A date or a time stands for itself."""
    parts = parts_of(text, point)
    return parts.value if parts else text


def _date_as_written(year: str, month: str, day: str, read: str) -> str:
    """The spelling of a date that is nearest to what was read."""
    numbers = product((year, year[2:]), (month, month.lstrip("0")), (day, day.lstrip("0")))
    orders = (order for y, m, d in numbers for order in ((d, m, y), (m, d, y), (y, m, d), (d, m), (m, d)))
    ways = {mark.join(order) for order in orders for mark in "/.-"}
    return next(iter(get_close_matches(read, ways, 1, _ALIKE)), "?")


@dataclass
class _Sheet:
    """One sheet's cells, and which of them a page has taken."""

    file: Path
    rows: SheetCells
    taken: set[Place] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.numbers = [[_number_in(text) for text in row] for row in self.rows]
        point = decimal_mark([[text for row in self.numbers for text in row if text]])
        self.point, self.values = point, [[_value(text, point) for text in row] for row in self.numbers]

    def value(self, place: Place) -> Hashable | None:
        return self.values[place[0]][place[1]] if place[1] < len(self.values[place[0]]) else None

    def typed(self, place: Place, point: str, read: str = "") -> str:
        """As it would be typed into a table with this decimal mark. A field that is no number says nothing."""
        row, column = place
        if self.value(place) is None:
            text = "".join(self.rows[row][column : column + 1]).strip()
            if date := _FULL_DATE.fullmatch(text):
                return _date_as_written(date[1], date[2], date[3], read)
            return "?" if text else ""
        if not (parts := parts_of(self.numbers[row][column], self.point)):
            return self.numbers[row][column] or ""
        if len(parts.decimals) > _MOST_DECIMALS:
            return "?"
        return parts.sign + parts.whole + (parts.decimals and point + parts.decimals)


def _labels(table: Table, sheet: _Sheet) -> dict[Place, tuple[str, Place]]:
    """For the table's cells: what was typed, and where."""
    point, rows = table.decimal_mark, table.rows
    read = [[cell.text or cell.guess for cell in row] for row in rows]
    values = [[_value(text, point) for text in row] for row in read]
    pairs = aligned(sheet.values, values)
    sure = {(r, c) for r, c in pairs if rows[r][c].text and rows[r][c].confidence >= SURE}
    untyped = {place for place in sure if not sheet.typed(pairs[place], point)}
    totals = {one.total for one in table.sums}

    def has_slipped(row: int, column: int) -> bool:
        """A typist who skips a cell shifts the next ones, so each has its neighbour's number."""
        value = sheet.value(pairs[row, column])
        beside = pairs.keys() & {(row, column - 1), (row, column + 1), (row - 1, column), (row + 1, column)}
        untaken = (values[r][c] for r, c in beside if values[r][c] != sheet.value(pairs[r, c]))
        return value is not None and value != values[row][column] and value in untaken

    def is_label(place: Place, typed: str) -> bool:
        if typed:
            return not has_slipped(*place)
        # People also leave the field of a dash empty, and that of a total.
        cell = rows[place[0]][place[1]]
        may_be_blank = cell.status in ("blank", "rejected") or (cell.text and cell.confidence < LIKELY)
        return bool(may_be_blank) and place not in totals and len(untyped) <= _UNTYPED * len(sure)

    found = (((r, c), sheet.typed(own, point, read[r][c] or ""), own) for (r, c), own in pairs.items())
    return {place: (typed, own) for place, typed, own in found if is_label(place, typed)}


def _lesson(source: tuple[Path, int | None], tables: list[Table], sheets: Sequence[_Sheet]) -> Lesson:
    typed: dict[Address, str] = {}
    typed_in: dict[Address, Path] = {}
    for number, table in enumerate(tables):
        for sheet in sheets:
            for place, (text, own) in _labels(table, sheet).items():
                typed[number, *place] = text
                typed_in[number, *place] = sheet.file
                sheet.taken.add(own)
    return Lesson(source, tables, typed, is_exact=False, typed_in=typed_in)


def reasons_for(files: dict[Path, Why]) -> dict[Path, Why]:
    """Why each of a folder's files is left out, if no cell is from it."""
    scans = spreadsheets_of(file for file, why in files.items() if why == NO_PART)
    reasons = {file: _NO_PAGE if file.suffix.lower() in SPREADSHEETS else _NEITHER for file in files}
    reasons |= dict.fromkeys(scans, _NO_TABLE)
    reasons |= dict.fromkeys(chain(*scans.values()), _UNALIGNED)
    return {file: reasons[file] if why == NO_PART else why for file, why in files.items()}


@dataclass
class TypedPages:
    """Reads a folder's pages, and lays their spreadsheets on them."""

    reader: TableReader
    stock: Stock
    dropped: Records = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def _files(self) -> dict[Path, list[Path]]:
        """Each scan with its spreadsheets. Those that have any come first."""
        files = [file for file, why in self.stock.files.items() if why in (_NO_TABLE, _UNALIGNED)]
        return dict(sorted(spreadsheets_of(files).items(), key=lambda item: not item[1]))

    def _sheets(self, files: Sequence[Path], tables: Sequence[Table]) -> Iterator[_Sheet]:
        """The tables are those of the scan's present page."""

        def fit(rows: SheetCells) -> int:
            return sum(len(_labels(table, _Sheet(Path(), rows))) for table in tables)

        for file in files:
            try:
                yield from [_Sheet(file, rows) for rows in sheets_of(file, fit, self.stock.source.encoding)]
            except InputError as error:
                self.dropped.append(Record(Origin(file), why=Why("it cannot be read", str(error))))

    def _check_alignment(self, scan: Path, sheets: Sequence[_Sheet]) -> None:
        for file in dict.fromkeys(sheet.file for sheet in sheets):
            own = [sheet for sheet in sheets if sheet.file == file]
            numbers = sum(value is not None for sheet in own for row in sheet.values for value in row)
            taken = sum(sheet.value(place) is not None for sheet in own for place in sheet.taken)
            if not taken:
                self.dropped.append(Record(Origin(file), why=_UNALIGNED, detail=scan.name))
            elif numbers - taken > _LEFT_OVER * numbers:
                self.doubts.append(
                    f"{file}: only {taken:,} of its {numbers:,} numbers align with {scan.name}. {_CHECK}"
                )

    def lessons(self, progress: Progress) -> list[Lesson]:
        """A page whose spreadsheet does not align is used without it."""
        files = self._files()
        lessons: list[Lesson] = []
        cells = done = 0
        sources = [(scan, number) for scan in files for number in page_numbers(scan)]
        sheets: dict[Path, list[_Sheet]] = {}
        for part in in_turns(sources):
            if cells >= _MOST_CELLS:
                break
            for source, result in zip(part, thread_map(self.reader.read, part), strict=True):
                scan, number = source
                if not sheets.get(scan):
                    sheets[scan] = list(self._sheets(files[scan], result.tables))
                lessons.append(_lesson(source, result.tables, sheets[scan]))
                cells += sum(len(row) for table in result.tables for row in table.rows)
                if not result.tables:
                    self.doubts.append(result.warnings[0])
                elif number and sheets[scan] and not lessons[-1].typed:
                    self.doubts.append(
                        f"{place_of(source)} aligns with no sheet, so it is used without texts. {_CHECK}"
                    )
            done += len(part)
            progress(done, len(sources))
        for scan, own in sheets.items():
            self._check_alignment(scan, own)
        for scan, number in sources[done:]:
            self.dropped.append(picture(scan, "", number).dropped(ENOUGH))
            if scan not in sheets:
                self.dropped += [Record(Origin(file), why=ENOUGH) for file in files[scan]]
        return [lesson for lesson in lessons if lesson.tables]
