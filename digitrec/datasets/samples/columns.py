"""Which columns of a table are pixels, which is the label, and what the others are."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, pairwise
from pathlib import Path

from digitrec._util.errors import InputError
from digitrec.datasets.formats.rows import NARROW, TextTable, number
from digitrec.datasets.names import LABEL_WORDS, OF_IMAGES, composed, names_writers, role, words
from digitrec.datasets.samples.labels import known_labels, label_text, unguarded
from digitrec.pictures.decode import has_picture_suffix
from digitrec.runner.config.sections import DataSource, Role

LIKELY_LABELS = {"digit", "category", "letter", "character", "char", "symbol", "text"}
ID_WORDS = {
    "id", "ids", "index", "idx", "imageid", "rowid", "row", "no", "nr", "file", "filename", "path", "key", "uid",
}  # fmt: skip
# For whole numbers, from the surest names to those that a row counter may have too.
_TEXT_WORDS = ({"text", "words", "transcription"}, LABEL_WORDS, {"number"}, {"value", "amount"})
_SURE_TEXT_WORDS = _TEXT_WORDS[0] | LABEL_WORDS - {"y", "class", "classes"}  # Only texts have one of these names.
_REMARKS = {
    "note", "notes", "remark", "remarks", "comment", "comments", "writer", "author", "font", "source", "date", "page",
}  # fmt: skip
_NUMBERED = re.compile(r"(\D*)(\d+)(?:\D+(\d+))?\D?")
_INDEX_NAME = re.compile(r"__index_level_\d__|Unnamed: 0|[#№n]")  # From pandas, and from people.
SET_WORDS = {"split", "set", "subset", "partition", "usage"}
_YES = {"1", "true", "yes", "y", "t", "x", "wahr", "vrai"}
_NO = {"0", "false", "no", "n", "f", "", "falsch", "faux"}
FEWEST_IDS = 11  # Up to ten distinct values may well be one sample of each digit.
_FEWEST_PIXELS_BESIDE_FILES = 60  # Fewer numbers beside the name of a picture describe that picture.

Columns = Mapping[int, Sequence[str]] | Sequence[Sequence[str]]  # The cells of each.


def is_image(pixels: int, source: DataSource) -> bool:
    return pixels == math.prod(source.shape) if source.shape else pixels > 1 and math.isqrt(pixels) ** 2 == pixels


def _flagged(cells: Sequence[str], sets: Sequence[Role]) -> Role:
    """The set of a row with these cells in columns such as is_test. It has none if one says neither yes nor no."""
    answers = [label_text(cell).lower() for cell in cells]
    if not set(answers) <= _YES | _NO:
        return ""
    unmarked: Role = "test" if "train" in sets else "train"
    return next((which for which, answer in zip(sets, answers, strict=True) if answer in _YES), unmarked)


@dataclass(frozen=True)
class ColumnLayout:
    """What each column of a table is for."""

    pixels: list[int]  # In the image's order.
    label: int | None = None
    one_hot: dict[int, str] | None = None  # In place of `label`: each column, and the class that it stands for.
    id: int | None = None
    split: int | None = None  # It names each row's set.
    flags: dict[int, Role] | None = None  # In place of `split`: columns such as is_test, each with its set.
    notes: tuple[str, ...] = ()
    writer: int | None = None

    @property
    def others(self) -> list[int]:
        """The columns that are read as text."""
        single = [column for column in (self.label, self.id, self.split, self.writer) if column is not None]
        return [*(self.one_hot or ()), *(self.flags or ()), *single]

    def labels(self, columns: Columns, as_typed: bool = False) -> list[str] | None:
        """None if the table gives none."""
        if self.one_hot:
            rows = zip(*(columns[column] for column in self.one_hot), strict=True)
            hot = (list(compress(self.one_hot.values(), map(number, row))) for row in rows)
            return [names[0] if len(names) == 1 else "" for names in hot]
        if self.label is None:
            return None
        cells = columns[self.label]
        texts = {cell: unguarded(cell) if as_typed else label_text(unguarded(cell)) for cell in set(cells)}
        return known_labels([texts[cell] for cell in cells])

    def ids(self, columns: Columns) -> list[str] | None:
        return None if self.id is None else list(map(label_text, columns[self.id]))

    def roles(self, columns: Columns) -> list[Role] | None:
        """Each row's set, if the table says. It is empty for a row that names none, unlike the others."""
        if self.flags:
            rows = zip(*(columns[column] for column in self.flags), strict=True)
            return [_flagged(row, list(self.flags.values())) for row in rows]
        if self.split is None:
            return None
        known = {cell: role(cell) for cell in set(columns[self.split])}
        # Where only the held-out rows are named, the empty ones train.
        unnamed: Role = "" if "train" in known.values() else "train"
        return [known[cell] if cell.strip() else unnamed for cell in columns[self.split]]


class ColumnRoles:
    """What the names and a sample of the rows show of each column. With `of_lines`, the labels are whole numbers."""

    def __init__(self, path: Path | str, cells: TextTable, of_lines: bool = False) -> None:
        self.path, self.values, self.of_lines = path, list(zip(*cells.rows, strict=True)), of_lines
        self.names = [name.strip() for name in cells.header or [""] * len(self.values)]

    def title(self, column: int) -> str:
        name = self.names[column]
        return f"'{name}'" if name and not name.isdecimal() else str(column + 1)

    def named(self, column: int, known: set[str]) -> bool:
        """By its name's last word, as in image_id."""
        return not known.isdisjoint(words(self.names[column])[-1:])

    def find(self, wanted: str | int) -> int | None:
        """By its name, or by its number from 1."""
        lowered, text = [composed(name).lower() for name in self.names], composed(str(wanted)).strip().lower()
        numbers = self.numbers
        if text in lowered and not (isinstance(wanted, int) and text in numbers):
            return lowered.index(text)
        return int(text) - 1 if text in numbers else None

    @property
    def numbers(self) -> list[str]:
        return [str(column + 1) for column in range(len(self.names))]

    def is_text(self, column: int) -> bool:
        cells = self.values[column][:: max(1, len(self.values[column]) // 24)]
        return sum(number(cell) is None for cell in cells) > len(cells) / 2

    def is_id(self, column: int) -> bool:
        cells = self.values[column]
        is_plainly_called = (ID_WORDS | OF_IMAGES).issuperset(words(self.names[column])) and self.named(
            column, ID_WORDS
        )
        if _INDEX_NAME.fullmatch(self.names[column]):
            return True
        if is_plainly_called and len(set(cells)) > len(cells) / 2:  # Some may come twice by mistake.
            return True
        if len(set(cells)) < len(cells) or self.named(column, LABEL_WORDS):
            return False
        if self.named(column, ID_WORDS):
            return True
        if self.of_lines:  # Most texts occur once, so only a count from the start is an id by its content.
            is_all_there_is = len(self.names) == 2 and not self.names[column]
            is_long = len(cells) >= FEWEST_IDS and not is_all_there_is
            return is_long and self.is_counter(column) and min(map(int, cells)) <= 1
        whole = all(label_text(cell).isdecimal() for cell in cells)
        return len(cells) >= FEWEST_IDS and (whole or self.is_text(column))

    def is_counter(self, column: int) -> bool:
        """Whether it numbers the rows, in any order. Up to half of them may have been deleted since."""
        cells = self.values[column]
        if not all(map(str.isdecimal, cells)) or self.named(column, _SURE_TEXT_WORDS):
            return False
        counts = set(map(int, cells))
        return len(counts) == len(cells) > 1 and max(counts) - min(counts) < 2 * len(cells)

    def counts_up(self, column: int) -> bool:
        values = [number(cell) or 0 for cell in self.values[column]]
        return len(values) > 1 and all(b > a for a, b in pairwise(values))

    def is_split(self, column: int) -> bool:
        """Whether it names each row's set. Where some rows have none, the others must hold that word alone."""
        counts = Counter(cell.strip() for cell in self.values[column])
        if all(map(role, counts)) or (self.named(column, SET_WORDS) and any(map(role, counts))):
            return True
        named = sum(count for cell, count in counts.items() if role(cell) and len(words(cell)) <= 2)
        return named > 0.8 * (counts.total() - counts[""]) and not self.named(column, _REMARKS | LABEL_WORDS)

    def is_flag(self, column: int) -> bool:
        """Whether it says yes or no to one set, as is_test does."""
        if not role(self.names[column]):
            return False
        answers = [label_text(cell).lower() for cell in self.values[column]]
        are_classes = not {"2", "3"}.isdisjoint(answers)
        return not are_classes and sum(answer in _YES or answer in _NO for answer in answers) > len(answers) / 2

    def is_remark(self, column: int) -> bool:
        cells = [cell.strip() for cell in self.values[column]]
        if self.of_lines:  # A text may have spaces, and some may be missing.
            return self.named(column, _REMARKS) or not any(char.isdigit() for cell in cells for char in cell)
        prose = any(not cell or " " in cell for cell in cells)
        return self.named(column, _REMARKS) or names_writers(self.names[column]) or (prose and self.is_text(column))

    def are_one_hot(self, columns: Sequence[int]) -> bool:
        rows = zip(*(self.values[column] for column in columns), strict=True)
        counts = (Counter(map(number, row)) for row in rows)
        return len(columns) > 1 and all(count[1] == 1 and count[0] == len(columns) - 1 for count in counts)

    def say_the_same(self, columns: Sequence[int]) -> bool:
        """Whether each column's values only rename the others'."""
        together = len(set(zip(*(self.values[column] for column in columns), strict=True)))
        return all(len(set(self.values[column])) == together for column in columns)

    def likeness(self, column: int, paper: float | None) -> int:
        """How much a column at the table's edge looks like labels. A corner pixel is mostly paper."""
        cells = self.values[column]
        values = [number(cell) for cell in cells]
        whole = (
            label_text(c).lstrip("+-").isdecimal() for c, v in zip(cells, values, strict=True) if v and math.isfinite(v)
        )
        if not all(whole) or values.count(paper) == len(values):
            return 0
        return 1 if values.count(paper) > 0.7 * len(values) else 2


def _numbered_family(table: ColumnRoles, among: list[int]) -> list[int]:
    """Most of the columns, if their names differ only in numbers, in the order of those: pixel2 before pixel10."""
    families = defaultdict(list)
    for column in among:
        if found := _NUMBERED.fullmatch(table.names[column]):
            families[found[1].lower()].append(((int(found[2]), int(found[3] or 0)), column))
    largest = max(families.values(), key=len, default=[])
    distinct = len({key for key, _ in largest}) == len(largest)
    return [column for _, column in sorted(largest)] if distinct and len(largest) > len(among) / 2 else []


def _label_at_an_end(table: ColumnRoles, pixels: list[int]) -> int:
    paper = number(Counter(cell for column in pixels[1:-1] for cell in table.values[column][:50]).most_common(1)[0][0])
    first, last = (table.likeness(pixels[end], paper) for end in (0, -1))
    if first == last and (first or len(set(table.values[pixels[0]])) > 1):
        raise InputError(
            f"{table.path}: either the first or the last column could hold the labels. "
            "Say which with data.label, as in --set data.label=first."
        )
    return pixels[0] if first >= last else pixels[-1]


def _trimmed(table: ColumnRoles, pixels: list[int], source: DataSource, has_label: bool) -> list[int]:
    """Without the ids, one-hot labels or label at either end, which keep the columns from making an image."""
    pixels = list(pixels)

    def spare() -> int:
        size = math.prod(source.shape) if source.shape else math.isqrt(len(pixels)) ** 2
        return len(pixels) - size

    for end in (0, 0, -1):
        if spare() > 0 and (table.is_id(pixels[end]) or (spare() > 1 - has_label and table.counts_up(pixels[end]))):
            pixels.pop(end)
    count = spare()
    if count > 1 and table.are_one_hot(pixels[-count:]):
        return pixels[:-count]
    if count > 1 and table.are_one_hot(pixels[:count]):
        return pixels[count:]
    if count == 1 and len(pixels) > 2 and not has_label:
        pixels.remove(_label_at_an_end(table, pixels))
    return pixels


def _asked_label(table: ColumnRoles, among: list[int], source: DataSource, strict: bool) -> int | None:
    """`strict` is False for a test file, which may lack the column that the training file has."""
    if source.label not in ("first", "last"):
        return None if source.label is None else table.find(source.label)
    rest = among[1:] if source.label == "last" else among[:-1]
    if not strict and (is_image(len(among), source) or (is_image(len(rest), source) and table.is_id(among[0]))):
        return None
    if source.label == "last":
        return among[-1]
    return among[1] if len(among) > 2 and not is_image(len(rest), source) and table.counts_up(among[0]) else among[0]


def _class_names(table: ColumnRoles, columns: list[int]) -> dict[int, str]:
    """From one-hot columns' names, such as label_7; else by position."""
    names = [re.split("[_ =]", table.names[column])[-1] for column in columns]
    tails = [found[2] if (found := _NUMBERED.fullmatch(name)) else name for name in names]
    continues_the_pixels = all(map(str.isdecimal, tails)) and min(map(int, tails)) > len(columns)
    usable = all(tails) and len(set(tails)) == len(tails) and not continues_the_pixels
    return dict(zip(columns, tails if usable else map(str, range(len(columns))), strict=True))


def _check_text_column(table: ColumnRoles, label: int, rivals: list[int]) -> None:
    """Any column of numbers could hold the texts of whole numbers, so only a plain name settles that."""
    if table.named(label, _SURE_TEXT_WORDS):
        return
    cells = table.values[label]
    problem = ""
    if rivals:
        problem = f"column {table.title(label)} or {table.title(rivals[0])} could hold the texts"
    elif all(map(str.isdecimal, cells)) and {int(b) - int(a) for a, b in pairwise(cells)} == {1}:
        problem = f"column {table.title(label)} could hold the texts, but it may only count the rows"
    if problem:
        raise InputError(f"{table.path}: {problem}. Name their column with data.label.")


def _likeliest_label(table: ColumnRoles, among: list[int]) -> int | None:
    """By its name; else the one column that is no remark."""
    if any(table.named(column, {"x"}) and not table.is_text(column) for column in among):
        among = [column for column in among if not table.named(column, {"x", "y"})] or among  # They are a position.
    plain = [column for column in among if not table.is_remark(column)]
    ranks = _TEXT_WORDS if table.of_lines else (LABEL_WORDS, LIKELY_LABELS)
    named = ([column for column in among if table.named(column, known)] for known in ranks)
    choices = next(filter(None, named), plain)
    if not choices:
        return None
    if len(choices) > 1 and not table.say_the_same(choices):
        titles = " or ".join(map(table.title, choices[:6]))
        raise InputError(f"{table.path}: column {titles} could hold the labels. Say which with data.label.")
    if table.of_lines:
        _check_text_column(table, choices[0], [column for column in plain if column not in choices])
    return choices[0]


def _describe_others(
    table: ColumnRoles, others: list[int], label: int | None, pixels: list[int], guess: bool
) -> ColumnLayout:
    """Tell the label, the id and the sets among the columns that are no pixels. The rest are left out.

    Without `guess`, no column takes the place of one that data.label names.
    """
    rest = [column for column in others if column != label]
    split = next(filter(table.is_split, rest), None)
    flags = {column: role(table.names[column]) for column in rest if split is None and table.is_flag(column)}
    counts = table.is_counter if table.of_lines else table.counts_up
    ids = [column for column in rest if table.is_id(column) or (len(others) > 1 and counts(column))]
    rest = [column for column in rest if column not in (split, *flags, *ids)]
    numeric = [column for column in rest if not table.is_text(column)]
    one_hot, notes = None, []
    if label is None and guess and table.are_one_hot(numeric):
        one_hot = _class_names(table, numeric)
        notes.append(f"labels from {len(one_hot)} one-hot columns")
    elif label is None and guess:
        label = _likeliest_label(table, rest)
    if label is not None:
        notes.append(f"labels from column {table.title(label)}")
    if left := [column for column in others if column not in (label, split, *flags, *(one_hot or ()))]:
        notes.append(f"not pixels: column {', '.join(map(table.title, left[:6]))}")
    if pixels != sorted(pixels):
        notes.append("pixel columns put in the order of their numbers")
    id_column = max(ids, key=lambda column: table.named(column, ID_WORDS), default=None)
    writer = next((column for column in others if column != label and names_writers(table.names[column])), None)
    return ColumnLayout(pixels, label, one_hot, id_column, split, flags, tuple(notes), writer)


def _not_ignored(table: ColumnRoles, source: DataSource) -> list[int]:
    ignored = set(map(table.find, source.ignored))
    return [column for column in range(len(table.names)) if column not in ignored]


def find_layout(table: ColumnRoles, source: DataSource, strict: bool) -> ColumnLayout:
    """For a table of pixels. `strict` is False for a test file, which may lack the column that data.label names."""
    path = table.path
    among = _not_ignored(table, source)
    label, guess = _asked_label(table, among, source, strict), source.label is None or not strict
    pixels = [c for c in _numbered_family(table, among) if c != label and not table.is_text(c)]
    if not pixels:
        plain = [c for c in among if c != label and not table.named(c, LABEL_WORDS | LIKELY_LABELS | _REMARKS)]
        plain = [c for c in plain if not table.is_flag(c) and not names_writers(table.names[c])]
        pixels = [c for c in plain if not table.is_text(c)]
        texts = [c for c in set(plain) - set(pixels) if pixels and pixels[0] + 2 < c < pixels[-1] - 2]
        if texts:
            raise InputError(
                f"{path}: column {table.title(min(texts))} holds text, among the pixels. "
                "Leave it out with data.ignore or, if it is the label, set data.label."
            )
    if not pixels:
        raise InputError(f"{path}: no column holds pixels. See docs/your-data.md.")
    outside = set(among) - set(pixels)
    has_label = label is not None or not guess or any(table.named(c, LABEL_WORDS | LIKELY_LABELS) for c in outside)
    pixels = _trimmed(table, pixels, source, has_label)
    return _describe_others(table, sorted(set(among) - set(pixels)), label, pixels, guess)


def find_labels(table: ColumnRoles, source: DataSource, strict: bool, key: int | None = None) -> ColumnLayout:
    """For a table without pixels. `key` is the column that names each row's image, if one is known to."""
    among = [column for column in _not_ignored(table, source) if column != key]
    ends = {"first": among[0], "last": among[-1]} if among else {}
    label = None if source.label is None else ends.get(str(source.label), table.find(source.label))
    guess = source.label is None or not strict
    if label is None and guess and key is None and len(among) == 1:
        label = among[0]
    return _describe_others(table, among, label, [], guess)


def lists_no_pixels(table: ColumnRoles, source: DataSource) -> bool:
    """Whether it is a table of labels."""
    width = len(table.names)
    if width > 200:
        return False
    numeric = [column for column in range(width) if not table.is_text(column)]
    names_pictures = any(has_picture_suffix(cells[0]) for cells in table.values)
    if names_pictures and not source.shape and len(numeric) < _FEWEST_PIXELS_BESIDE_FILES:
        return True
    one_hot = table.are_one_hot(numeric) or table.are_one_hot(numeric[1:])
    return one_hot or width < (5 if source.shape else NARROW) or len(numeric) < 4
