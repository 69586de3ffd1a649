"""Tables that name pictures and give their labels. Characters and whole numbers are both read here."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from digitrec.datasets.account import INCLUDE, NO_PART
from digitrec.datasets.formats.rows import TextTable
from digitrec.datasets.formats.text import Text
from digitrec.datasets.names import LABEL_WORDS, OF_IMAGES, is_class_list, role, words
from digitrec.datasets.records import Origin, Record, Records, grouped, is_scored, picture
from digitrec.datasets.samples.columns import ColumnRoles, find_labels
from digitrec.datasets.samples.disk import Disk
from digitrec.datasets.samples.label_files import labelled_by
from digitrec.datasets.samples.labels import with_known_labels
from digitrec.datasets.samples.picture_index import Lister, PictureIndex
from digitrec.datasets.samples.stock import TRANSCRIPT, Stock
from digitrec.datasets.samples.tables import NO_SET
from digitrec.pictures.decode import PICTURE_NAME
from digitrec.runner.dataset import Why

_SAMPLED = 50  # Rows, to find the column that names the pictures.
_ANSWER_HEADERS = (["path", "label", "confidence"], ["path", "text", "confidence"])  # Of `predict` and `read`.
_PAGED = re.compile(r"\.(pdf|tiff?)$", re.IGNORECASE)

_PATHS = "Give each picture's path from the table's folder."
NOT_THERE = Why("the row's picture is missing, or several have its name", _PATHS)
_FEW_THERE = Why(
    "most of the pictures that it names are not there",
    f"{_PATHS} If they lie in a folder of another name, name the table in data.labels or data.for_test.labels.",
)
_NO_LABELS = Why(
    "it names pictures, but no column is plainly their labels",
    "Name that column with data.label. To part the sets, give the table of labels a column with train and test.",
)
_PASSED_OVER = Why("the row's picture is left out", warns=False)
_AGAIN = Why("the row only repeats another", warns=False)
_TWO_SETS = Why("the row's picture is listed for another set too", "Keep one of its rows.")
_OVERRULED = Why("another table gives the label", "To use this table in its place, name it in data.labels.")
_ANSWERS = Why("it holds digitrec's answers, not labels", INCLUDE)
_SEVERAL_LINES = Why("the text has several lines", "Cut the picture into its lines.")

Listing = list[tuple[Record, Record | None]]  # A table's rows, each with the picture that it names.
Rank = tuple[bool, ...]
_LAST: Rank = (True,) * 5  # Of a text in a file of its own.


def _and_page(cell: str) -> tuple[str, int | None]:
    name, _, page = cell.rpartition("#")
    return (name, int(page)) if page.isdecimal() and PICTURE_NAME.search(name) else (cell, None)


def _whole(table: Records, why: Why, detail: str = "") -> Listing:
    return [(Record(table[0].origin, why=why, detail=detail), None)]


class _Tables:
    """Reads the tables of one stock. With `of_lines`, the labels are whole numbers and stay as they were typed."""

    def __init__(self, stock: Stock, listers: Sequence[Lister], of_lines: bool) -> None:
        self.stock, self.of_lines = stock, of_lines
        self._all = PictureIndex(stock.root, [*stock.pictures, *stock.passed_over], listers)
        self._used = PictureIndex(stock.root, stock.pictures, listers) if stock.passed_over else None

    def _find(self, lister: Lister, cells: Sequence[str]) -> list[Path | None]:
        """A picture that is passed over takes its own rows with it, but makes no other's name ambiguous."""
        names = [_and_page(cell)[0] for cell in cells]
        found = self._all.find(lister, names)
        if self._used is None:
            return found
        return [file or used for file, used in zip(found, self._used.find(lister, names), strict=True)]

    def _is_of_folders(self, table: ColumnRoles, column: int) -> bool:
        cells = table.values[column]
        if not table.names[column] or table.named(column, LABEL_WORDS) or not table.is_text(column):
            return False
        named = (cell for cell in cells if cell.lower() not in OF_IMAGES)
        return sum(map(self._all.has_folder, named)) >= len(cells) / 3  # Some of the folders may be absent.

    def _within(self, folder: str, path: str) -> str:
        """A set need not have a folder of its own."""
        is_bare = not re.search(r"[/\\]", path)
        return f"{folder}/{path}" if is_bare and (self._all.has_folder(folder) or not role(folder)) else path

    def _paths(self, table: ColumnRoles, key: int) -> list[str]:
        """A picture's folder, or its page, may stand in a column of its own."""
        paths = list(table.values[key])
        for column in set(range(len(table.values))) - {key}:
            pairs = zip(table.values[column], paths, strict=True)
            if table.names[column].lower() == "page":
                paths = [f"{path}#{page}" if _PAGED.search(path) and page.isdecimal() else path for page, path in pairs]
            elif self._is_of_folders(table, column):
                paths = [self._within(folder, path) for folder, path in pairs]
        return paths

    def _key_column(self, lister: Lister, cells: TextTable) -> tuple[int | None, str]:
        """The column that names the pictures. Without one, an example if it names pictures that are not there."""
        stride = max(1, len(cells.rows) // _SAMPLED)
        table = ColumnRoles(lister.file, replace(cells, rows=cells.rows[::stride]))
        paths = [[_and_page(cell)[0] for cell in self._paths(table, key)] for key in range(len(table.values))]
        of_files = [key for key, own in enumerate(paths) if 2 * len(list(filter(PICTURE_NAME.search, own))) > len(own)]
        # Numbers may name pictures by chance: those of a counter, of the labels, or of a list of the classes.
        keys = of_files or [key for key in range(len(paths)) if not table.named(key, LABEL_WORDS)]
        is_plain_list = (len(paths) == 1 and not lister.role) or is_class_list(lister.file.name)
        if not keys or (is_plain_list and not of_files):
            return None, ""
        hits = {key: len(set(self._find(lister, paths[key])) - {None}) for key in keys}
        key = max(keys, key=lambda column: (hits[column], not paths[column][0].isdecimal()))
        covers_most = self.of_lines or lister.is_asked or hits[key] * stride > len(self.stock.pictures) / 2
        if hits[key] > len(set(paths[key])) / 2 or (hits[key] and of_files and covers_most):
            return key, ""
        return None, paths[of_files[0]][0] if of_files else ""

    def listing(self, rows: Records, lister: Lister) -> Listing:
        """Nothing if no column names pictures."""
        origin, stock = rows[0].origin, self.stock
        assert origin.cells
        key, example = self._key_column(lister, origin.cells)
        if key is None:
            return _whole(rows, _FEW_THERE, f"such as {example}") if example else []
        table = ColumnRoles(origin.file, origin.cells, self.of_lines)
        is_ours = table.names[:3] in _ANSWER_HEADERS and table.names[3:] in ([], ["status", "warning", "box"])
        if is_ours and not (lister.is_asked or stock.is_included(origin.file)):
            return _whole(rows, _ANSWERS)
        layout = find_labels(table, stock.keys_for(lister.role), not is_scored(lister.role), key)
        labels, roles = layout.labels(table.values, as_typed=self.of_lines), layout.roles(table.values)
        if labels is None and not is_scored(lister.role):
            return _whole(rows, _NO_LABELS)
        paths = self._paths(table, key)
        found: Listing = []
        for n, file in enumerate(self._find(lister, paths)):
            row = rows[n]._replace(id=paths[n], label=labels[n] if labels else None)
            if file is None:
                found.append((row, None))
                continue
            which = roles[n] if roles else lister.role or stock.role_of_picture(file)
            sample = picture(file, which, _and_page(paths[n])[1])._replace(id=table.values[key][n])
            found.append((row, sample.dropped(NO_SET) if roles and not which else sample))
        return found


def _transcribed(stock: Stock, disk: Disk) -> Listing:
    """tesstrain has 1.gt.txt for 1.png, 1.bin.png or 1.nrm.png."""
    files = [file for file, why in stock.files.items() if why == NO_PART and file.name.lower().endswith(TRANSCRIPT)]
    known = [*stock.passed_over, *stock.pictures] if files else []
    pictures = {re.sub(r"(\.bin|\.nrm|\.raw)?\.\w+$", "", str(file)): file for file in known}
    found: Listing = []
    for file in files:
        with disk.opened(file) as path:
            text = "\n".join(line for _, line in Text(path, stock.source.encoding).lines()).strip()
        row, own = Record(Origin(file), label=text), pictures.get(str(file)[: -len(TRANSCRIPT)])
        if "\n" in text:
            found.append((row.dropped(_SEVERAL_LINES), None))
        else:
            found.append((row, picture(own, stock.role_of_picture(own)) if own else None))
    return found


def _rank(listing: Listing, lister: Lister, stock: Stock) -> Rank:
    """Where two tables list one picture, the lower rank counts."""
    is_usual = words(lister.file.stem) in (["labels"], ["metadata"])
    has_a_set = lister.role != stock.role
    return not lister.is_asked, listing[0][0].label is None, not has_a_set, not (is_usual or has_a_set)


def _is_for_test(file: Path, stock: Stock) -> bool:
    """Whether a training table names a picture, away from the training folder, that --test-data covers."""
    test = None if stock.role else stock.source.test
    return bool(test and not file.is_relative_to(stock.root) and file.is_relative_to(os.path.abspath(test)))


def _joined(ranked: list[tuple[Rank, Listing]], stock: Stock) -> Records:
    """Each picture comes once, or it could both train and be scored."""
    passed_over = set(stock.passed_over)
    samples: dict[object, tuple[Record, Rank, Records]] = {}
    left: Records = []
    for rank, listing in ranked:
        for row, sample in listing:
            if sample is None or _is_for_test(sample.origin.file, stock):
                left.append(row if row.why else row.dropped(NOT_THERE, row.id or ""))
                continue
            if sample.origin.file in passed_over:
                left.append(row.dropped(_PASSED_OVER, row.id or ""))
                continue
            first, best, rows = samples.setdefault((sample.origin.file, sample.number), (sample, rank, []))
            if rank > best:
                left.append(row.dropped(_OVERRULED if row.label is not None else _AGAIN, row.id or ""))
            elif rows and rows[0].label == row.label:
                left.append(row.dropped(_AGAIN if first.role == sample.role else _TWO_SETS, row.id or ""))
            else:
                rows.append(row)
    found = [sample if sample.why else labelled_by(sample, rows) for sample, _, rows in samples.values()]
    return with_known_labels(found) + left


def _lister(table: Records, stock: Stock) -> Lister:
    origin, which = table[0].origin, table[0].role
    if stock.source.own_keys("test").get("labels") and stock.is_asked(origin, "test"):
        return Lister(origin.file, "test", True)
    return Lister(origin.file, which, stock.is_one_file or stock.is_asked(origin, which))


def label_listed(tables: list[Records], stock: Stock, disk: Disk, of_lines: bool) -> Records:
    """The pictures that the tables list, and the rows that are left over. No picture is opened."""
    listers = [_lister(table, stock) for table in tables]
    # data.labels takes the place of the other tables, but for those of another set.
    replaced = {is_scored(lister.role) for lister in listers if lister.is_asked}
    reader = _Tables(stock, listers, of_lines)
    ranked = [(_LAST, _transcribed(stock, disk))]
    for table, lister in sorted(zip(tables, listers, strict=True), key=lambda pair: pair[1].role == "test"):
        is_replaced = not lister.is_asked and is_scored(lister.role) in replaced
        if not is_replaced and (listing := reader.listing(table, lister)):
            ranked.append((_rank(listing, lister, stock), listing))
    return _joined(sorted(ranked, key=lambda pair: pair[0]), stock)


def named_by_spare_rows(samples: Records, rows: Records, root: Path) -> dict[Path, Records]:
    """The test pictures that are named by rows which no training picture has; each with those rows."""
    files = [sample.origin.file for sample in samples]
    index = PictureIndex(root, files)
    named = defaultdict(list)
    for table in grouped(rows):
        found = index.find(Lister(table[0].origin.file, "test", True), [row.id or "" for row in table])
        for row, file in zip(table, found, strict=True):
            named[file].append(row)
    own = {file: named[file] for file in files if file in named}
    return own if len(own) > len(files) / 2 else {}  # A few names may agree by chance.
