"""Weka's and OpenML's ARFF: a list of the columns, and then a table."""

import csv
import re
from collections.abc import Iterator

from digitrec.data.readers.text import Text
from digitrec.support.errors import InputError

_ATTRIBUTE = re.compile(r"""@attribute\s+(?:'([^']*)'|"([^"]*)"|(\S+))\s*(.*)""", re.IGNORECASE)


def is_arff(text: Text) -> bool:
    return any(line.lstrip().lower().startswith(("@relation", "@attribute")) for _, line in text.survey.sample)


def _cells(line: str) -> list[str]:
    quote = "'" if "'" in line else '"'
    return [cell.strip() for cell in next(csv.reader([line], quotechar=quote, skipinitialspace=True))]


def arff_rows(text: Text) -> Iterator[list[str]]:
    """The header, then each row. SciPy's reader takes neither text columns nor sparse rows."""
    names, defaults, in_data = [], [], False
    for number, line in ((number, line.strip()) for number, line in text.lines()):
        if line.startswith("%"):
            continue
        if found := _ATTRIBUTE.match(line):
            names.append(found[1] or found[2] or found[3])
            defaults.append(_cells(found[4].strip("{} "))[0] if re.match(r"{\s*[^\s}]", found[4]) else "0")
        elif line.lower().startswith("@data"):
            in_data = True
            yield names
        elif in_data and line.startswith("{"):  # Only the values that differ from the defaults.
            row = list(defaults)
            try:
                for index, value in (pair.split(None, 1) for pair in line.strip("{} ").split(",") if pair.strip()):
                    row[int(index)] = value.strip("'\" ")
            except (ValueError, IndexError):
                raise InputError(
                    f"{text.path}, line {number}: expected 'column value' pairs. Correct that row."
                ) from None
            yield row
        elif in_data:
            yield _cells(line)
