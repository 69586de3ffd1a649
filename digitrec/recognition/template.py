"""A competition's form for answers: a header, and a row for each id with a label to fill in."""

import csv
import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from digitrec.data.columns import ID_WORDS, Columns
from digitrec.data.formats import kind_of
from digitrec.data.names import LABEL_WORDS
from digitrec.data.readers.pictures import has_picture_suffix
from digitrec.data.readers.text import Text
from digitrec.data.readers.text_table import find_form, read_cells
from digitrec.data.source import Cells, label_text
from digitrec.recognition.answers import Answer
from digitrec.report.tables import spreadsheet_text
from digitrec.support.errors import InputError


def _key(name: str) -> str:
    """The same for 7, 007, 7.0 and images/7.png."""
    name = Path(name.replace("\\", "/")).stem if has_picture_suffix(name) else label_text(name)
    return str(int(name)) if name.isdecimal() else name


@dataclass(frozen=True)
class Template:
    path: Path
    cells: Cells
    delimiter: str
    label: int  # The column to fill.
    id: int | None

    @classmethod
    def read(cls, path: Path) -> "Template":
        if not path.is_file() or kind_of(path) != "text":
            raise InputError(f"--template {path}: give a CSV file, such as sample_submission.csv.")
        form = find_form(text := Text(path))
        cells = read_cells(text, form)
        table, columns = Columns(path, cells), range(form.width)
        ids = [column for column in columns if table.named(column, ID_WORDS)]
        labels = [column for column in columns if table.named(column, LABEL_WORDS) and column not in ids]
        if not cells.rows or (form.width > 2 and len(labels) != 1) or (form.width == 1 and ids):
            raise InputError(
                f"{path}: a template has a column of ids and one to fill, such as 'label', but this has "
                f"{len(cells.rows)} rows of {form.width} columns. Use --format csv, and arrange the answers yourself."
            )
        label = labels[-1] if labels else columns[-1]
        id_column = next((column for column in (*ids, *columns) if column != label), None)
        return cls(path, cells, "," if form.width == 1 else form.delimiter, label, id_column)

    def _matched(self, answers: Sequence[Answer]) -> Sequence[Answer]:
        """The answer for each of its rows."""
        rows = self.cells.rows
        if len(rows) != len(answers):
            raise InputError(
                f"{self.path} has {len(rows):,} rows, but there are {len(answers):,} images. Use its own data."
            )
        if self.id is None:
            return answers
        keys = [_key(row[self.id]) for row in rows]
        if twice := [key for key, count in Counter(keys).items() if count > 1]:
            raise InputError(f"{self.path}: the id {twice[0]} comes twice. Its first column must hold the ids.")
        if all(answer.row is not None and not answer.has_id for answer in answers):
            # The data has no ids. Consecutive numbers then count its rows, in whatever order the template has them.
            numbers = [int(key) for key in keys if key.isdecimal()]
            first = min(numbers, default=0)
            consecutive = len(numbers) == len(keys) and max(numbers) - first + 1 == len(keys)
            return [answers[number - first] for number in numbers] if consecutive else answers
        by_id = {_key(answer.row or answer.path.name): answer for answer in answers}
        if missing := [key for key in keys if key not in by_id]:
            raise InputError(
                f"{self.path} has the id {missing[0]}, and the data does not. Use the template of this data."
            )
        return [by_id[key] for key in keys]

    def filled(self, answers: Sequence[Answer], guess: bool) -> str:
        """With `guess`, a rejected image still gets its best label."""
        out = io.StringIO()
        writer = csv.writer(out, delimiter=self.delimiter, lineterminator="\n")
        writer.writerows([self.cells.header] if self.cells.header else [])
        for row, answer in zip(self.cells.rows, self._matched(answers), strict=True):
            label = spreadsheet_text((answer.guess if guess else answer.label) or "")
            writer.writerow([label if column == self.label else cell for column, cell in enumerate(row)])
        return out.getvalue()
