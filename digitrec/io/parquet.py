"""Parquet: encoded pictures as Hugging Face writes them, lists of pixels, or one column for each pixel."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from digitrec.io.cells import ABSENT
from digitrec.io.limits import check_size
from digitrec.support.errors import InputError


def open_table(path: Path) -> Any:
    """The file as a pyarrow table, once its size is checked."""
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(f"{path}: Parquet needs the extra 'parquet'. Install it with `pip install pyarrow`.") from None
    with parquet.ParquetFile(path.absolute()) as file:  # Or it would expand a leading ~.
        groups = [file.metadata.row_group(number) for number in range(file.num_row_groups)]
        # Equal values pack into almost nothing, so count them as well.
        values = sum(group.column(n).num_values for group in groups for n in range(group.num_columns))
        check_size(path, file.metadata.num_rows, size=max(values, sum(group.total_byte_size for group in groups)))
        return file.read()


def class_names(table: Any, column: str) -> list[str]:
    """Hugging Face stores a class as a number, and its name in the file's metadata."""
    with suppress(KeyError, TypeError, ValueError):
        return list(json.loads(table.schema.metadata[b"huggingface"])["info"]["features"][column]["names"])
    return []


def texts(table: Any, column: str) -> list[str]:
    """A column's cells. A class of −1 is Hugging Face's way to say that there is none."""
    values, classes = table[column].to_pylist(), dict(enumerate(class_names(table, column)))
    named = (classes.get(value) if classes and isinstance(value, int) else value for value in values)
    return [ABSENT if value is None else str(value) for value in named]


def rows(table: Any, columns: list[str]) -> list[list[str]]:
    """These columns' cells as text, row by row."""
    return [list(row) for row in zip(*(texts(table, column) for column in columns), strict=True)]
