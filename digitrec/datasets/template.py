"""A competition's form for answers: a header, and a row for each id with a label to fill in."""

import csv
import io
import logging
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from digitrec._util.errors import InputError
from digitrec.datasets.formats.detection import kind_of
from digitrec.datasets.formats.rows import TextTable
from digitrec.datasets.formats.text import Text, csv_rows
from digitrec.datasets.names import LABEL_WORDS
from digitrec.datasets.samples.columns import ID_WORDS, ColumnRoles
from digitrec.datasets.samples.labels import label_text
from digitrec.datasets.samples.outline import find_outline
from digitrec.datasets.samples.tables import read_cells
from digitrec.pictures.decode import has_picture_suffix
from digitrec.report.tables import spreadsheet_text
from digitrec.runner.answers import Answer

log = logging.getLogger(__name__)


def _key(name: str) -> str:
    """The same for 7, 007, 7.0 and images/7.png."""
    name = Path(name.replace("\\", "/")).stem if has_picture_suffix(name) else label_text(name)
    return str(int(name)) if name.isdecimal() else name


@dataclass(frozen=True)
class Template:
    """A competition's CSV of ids, with a column to fill in."""

    path: Path
    cells: TextTable
    delimiter: str
    label: int  # The column to fill.
    id: int | None

    @classmethod
    def read(cls, path: Path, encoding: str | None = None) -> "Template":
        if not path.is_file() or kind_of(path) != "text":
            raise InputError(f"--template {path}: give a CSV file, such as sample_submission.csv.")
        rows = csv_rows(Text(path, encoding))
        outline = find_outline(rows)
        cells, _ = read_cells(outline)
        roles = ColumnRoles(path, cells)
        columns = range(outline.width)
        ids = [column for column in columns if roles.named(column, ID_WORDS)]
        labels = [column for column in columns if roles.named(column, LABEL_WORDS) and column not in ids]
        is_unclear = outline.width > 2 and len(labels) != 1
        has_only_ids = outline.width == 1 and ids
        if not cells.rows or is_unclear or has_only_ids:
            raise InputError(
                f"{path}: a template has a column of ids and one to fill, such as 'label', but this has "
                f"{len(cells.rows)} rows of {outline.width} columns. "
                "Use --format csv, and arrange the answers yourself."
            )
        label = labels[-1] if labels else columns[-1]
        id_column = next((column for column in (*ids, *columns) if column != label), None)
        return cls(path, cells, rows.delimiter or ",", label, id_column)

    def _matched(self, answers: Sequence[Answer]) -> Sequence[Answer]:
        """The answer for each of its rows."""
        rows = self.cells.rows
        if len(rows) != len(answers):
            raise InputError(
                f"{self.path} has {len(rows):,} rows, but there are {len(answers):,} images. Use its own data."
            )
        if self.id is None:
            return answers
        ids = [row[self.id] for row in rows]
        for one, count in Counter(ids).items():
            if count > 1:
                raise InputError(f"{self.path}: the id {one} comes twice. Its first column must hold the ids.")
        if all(answer.row is not None and not answer.has_id for answer in answers):
            return self._by_position(ids, answers)
        return self._by_id(ids, answers)

    def _by_position(self, ids: list[str], answers: Sequence[Answer]) -> Sequence[Answer]:
        """For data without ids. Consecutive numbers count its rows, in whatever order the template has them."""
        numbers = [int(key) for key in map(_key, ids) if key.isdecimal()]
        first = min(numbers, default=0)
        if sorted(numbers) == list(range(first, first + len(ids))):
            return [answers[number - first] for number in numbers]
        raise InputError(
            f"{self.path}: its ids, such as {ids[0]}, do not count its rows, and the data has none to match them with. "
            "Give the data a column 'id'; or use --format csv, and arrange the answers yourself."
        )

    def _by_id(self, ids: list[str], answers: Sequence[Answer]) -> Sequence[Answer]:
        by_key = defaultdict(list)
        for answer in answers:
            by_key[_key(answer.row or Path(answer.place).name)].append(answer)
        matched = [self._answer(one, by_key[_key(one)]) for one in ids]
        if len(set(map(id, matched))) < len(matched):
            raise InputError(f"{self.path}: two of its ids name the same image. Use the template of this data.")
        return matched

    def _answer(self, wanted: str, alike: Sequence[Answer]) -> Answer:
        """Of jan/7.png and feb/7.png, or of 7 and 007, the one that the id spells out."""
        if not alike:
            raise InputError(f"{self.path} has the id {wanted}, and the data does not. Use the template of this data.")
        if len(alike) == 1:
            return alike[0]
        ending = "/" + wanted.replace("\\", "/").removeprefix("./")
        exact = [one for one in alike if f"/{one.row or Path(one.place).as_posix()}".endswith(ending)]
        if len(exact) != 1:
            raise InputError(f"{self.path}: its id {wanted} fits {len(alike)} images. Give each an id of its own.")
        return exact[0]

    def filled(self, answers: Sequence[Answer], guess: bool) -> str:
        """With `guess`, a rejected image still gets its best label. A program scores this, so no label is guarded."""
        labels = [(answer.guess if guess else answer.text) or "" for answer in self._matched(answers)]
        risky = sorted({label for label in labels if spreadsheet_text(label) != label})
        if risky:
            log.warning(
                "A spreadsheet would take these labels for formulas: %s. Do not open the filled template in one.",
                ", ".join(risky),
            )
        out = io.StringIO()
        writer = csv.writer(out, delimiter=self.delimiter, lineterminator="\n")
        if self.cells.header:
            writer.writerow(self.cells.header)
        for row, label in zip(self.cells.rows, labels, strict=True):
            writer.writerow([*row[: self.label], label, *row[self.label + 1 :]])
        return out.getvalue()
