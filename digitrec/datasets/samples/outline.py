"""Where a table starts among a file's rows, and what its header is."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from digitrec._util.limits import Empty
from digitrec.datasets.formats.rows import NARROW, Row, Rows, number
from digitrec.pictures.decode import PICTURE_NAME

_FIRST_ROWS = 20  # They are all in the sample, as titles and the header are among them.
_MOST_SAMPLED = 600


def filled(cells: list[str]) -> int:
    """The width without empty cells at the end."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def _is_remark(row: Row, width: int) -> bool:
    cells = [cell for cell in row.cells if cell.strip()]
    words = sum(number(cell) is None for cell in cells)
    return len(cells) < width - 1 and words >= len(cells) / 2


@dataclass(frozen=True)
class Outline:
    """Which of a file's rows make a table, and how wide that is."""

    rows: Rows
    count: int  # Of the rows that hold something.
    sample: list[Row]  # From all over, since tables are often sorted by label.
    width: int
    header: list[str] | None = None
    header_row: Row | None = None  # It comes again where files were put end to end.
    first_number: int = 0  # Of the header, or else of the first row of data. Titles come before it.

    def _is_data(self, row: Row) -> bool:
        if self.rows.header is not None:  # Such a format has no place for anything else.
            return True
        if row.number < self.first_number or (self.header_row and row.content == self.header_row.content):
            return False
        if not row.start.startswith("#"):
            return True
        return not (_is_remark(row, self.width) or (row.start.startswith("# ") and self.width < NARROW))

    def data(self, rows: Iterable[Row], passed: list[int] | None = None) -> Iterator[Row]:
        """The rows of data among these. The numbers of titles, comments and repeated headers are added to `passed`."""
        for row in rows:
            if row.is_blank:
                continue
            if self._is_data(row):
                yield row
            elif passed is not None and row != self.header_row:
                passed.append(row.number)

    def padded(self, cells: list[str]) -> list[str]:
        """Exactly as wide as the table."""
        missing = [""] * (self.width - len(cells))
        return cells[: self.width] + missing


def _surveyed(rows: Rows) -> tuple[int, list[Row]]:
    """How many rows hold something, and a sample of them."""
    first: list[Row] = []
    spread: list[Row] = []
    count, stride = 0, 1
    for row in rows.read():
        if row.is_blank:
            continue
        if count < _FIRST_ROWS:
            first.append(row)
        elif (count - _FIRST_ROWS) % stride == 0:
            spread.append(row)
        if len(spread) > _MOST_SAMPLED:
            spread = spread[::2]
            stride *= 2
        count += 1
    return count, first + spread


def _is_wide_header(cells: list[str]) -> bool:
    inner = [number(cell) for cell in cells[2:-1] or cells]
    if inner.count(None) > len(inner) / 2:
        return True
    numbers = sorted(value for value in inner if value is not None)  # As pandas names columns, in any order.
    return (
        len(numbers) > 3
        and len(set(numbers)) == len(numbers)
        and numbers[-1] - numbers[0] <= len(cells)
        and all(value.is_integer() for value in numbers)
    )


def _is_narrow_header(first: list[str], below: list[list[str]]) -> bool:
    """A header's cells are words that come nowhere else in their columns, and name no file."""
    below = [row for row in below if row != first]
    if not below or any(map(PICTURE_NAME.search, first)):
        return False
    is_numbered = len(first) > 2 and first == list(map(str, range(len(first))))
    if is_numbered or first == ["", "0"]:  # As pandas names columns.
        return True
    for row in below:
        if any(name.strip() and name == cell for name, cell in zip(first, row, strict=False)):
            return False
    has_a_word = any(len(name.strip()) > 1 or name == "y" for name in first)
    return has_a_word and all(number(name) is None for name in first)


def _first_row(sample: list[Row], cells: list[list[str]], usual: int) -> tuple[int, bool]:
    """Where in the sample the table starts, below any titles; and whether it starts with a header."""
    names_a_picture = [any(map(PICTURE_NAME.search, row[:NARROW])) for row in cells]
    if usual < NARROW and sum(names_a_picture) >= len(cells) / 2:
        first_picture = names_a_picture.index(True)
        above = [n for n in range(first_picture) if not sample[n].start.startswith("# ")]
        if above and filled(cells[above[-1]]) >= min(usual, 2):
            return above[-1], True
        return first_picture, False
    start = next((n for n, row in enumerate(sample) if not _is_remark(row, usual)), 0)
    while usual == 2 and len(cells) > start + 1 and filled(cells[start]) == 1:  # A title.
        start += 1
    if usual < NARROW:
        return start, _is_narrow_header(cells[start], cells[start + 1 :])
    return start, _is_wide_header(cells[start])


def find_outline(rows: Rows) -> Outline:
    """Tell a table's titles, header and width from a sample of its rows."""
    count, sample = _surveyed(rows)
    if rows.header is not None:
        return Outline(rows, count, sample, len(rows.header), rows.header)
    if not sample:
        raise Empty(f"{rows.name}: it is empty. Save it again with its data.")
    cells = [row.cells for row in sample]
    widths = Counter(map(filled, cells))
    usual = max(widths, key=lambda width: (width * widths[width], width))
    start, has_header = _first_row(sample, cells, usual)
    first, table = sample[start], cells[start:]
    starts_with_pictures = any(PICTURE_NAME.search(row[0]) for row in table)
    if has_header:
        header = table[0][: filled(table[0])]
        if not (starts_with_pictures and usual < NARROW):
            header = [""] * (usual - len(header)) + header  # R omits the index's name.
        return Outline(rows, count, sample, len(header), header, first, first.number)
    # A last column of remarks may be empty in most rows, and so may the labels of pictures.
    extra = [row[usual] for row in table if filled(row) == usual + 1]
    has_remarks = any(number(cell) is None for cell in extra)
    has_few_labels = extra and usual == 1 and starts_with_pictures
    width = usual + 1 if has_remarks or has_few_labels else usual
    return Outline(rows, count, sample, width, first_number=first.number)
