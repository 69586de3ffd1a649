"""Parquet: encoded pictures as Hugging Face writes them, lists of pixels, or one column for each pixel."""

import json
from pathlib import Path
from typing import Any

from digitrec._util.errors import InputError
from digitrec._util.limits import check_size
from digitrec.datasets.formats.rows import ABSENT


def open_table(path: Path) -> Any:
    """The file as a pyarrow table, once its size is checked."""
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(f"{path}: Parquet needs the extra 'parquet'. Install it with `pip install pyarrow`.") from None
    with parquet.ParquetFile(path.absolute()) as file:  # Or it would expand a leading ~.
        size = values = 0
        for group in map(file.metadata.row_group, range(file.num_row_groups)):
            size += group.total_byte_size
            values += sum(group.column(n).num_values for n in range(group.num_columns))
        # Equal values pack into almost nothing, so their count is a size too.
        check_size(path, file.metadata.num_rows, size=max(size, values))
        return file.read()


def class_names(table: Any, column: str) -> list[str]:
    """Hugging Face stores a class as a number, and its name in the file's metadata."""
    try:
        features = json.loads(table.schema.metadata[b"huggingface"])["info"]["features"]
        return list(features[column]["names"])
    except (KeyError, TypeError, ValueError):
        return []


def texts(table: Any, column: str) -> list[str]:
    """A column's cells. A class of −1 is Hugging Face's way to say that there is none."""
    classes = dict(enumerate(class_names(table, column)))
    cells = []
    for value in table[column].to_pylist():
        if classes and isinstance(value, int):
            value = classes.get(value)
        cells.append(ABSENT if value is None else str(value))
    return cells


def rows(table: Any, columns: list[str]) -> list[list[str]]:
    """These columns' cells as text, row by row."""
    by_column = [texts(table, column) for column in columns]
    return [list(row) for row in zip(*by_column, strict=True)]
