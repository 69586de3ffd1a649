"""JSON: a list of records, or one record a line, as pandas and Hugging Face write them."""

import json
from collections.abc import Iterator
from typing import Any

from digitrec.data.readers.text import Text
from digitrec.support.errors import InputError


def _cell(value: Any) -> str:
    """A list of pixels becomes one cell of numbers."""
    return " ".join(map(_cell, value)) if isinstance(value, list) else "" if value is None else str(value)


def json_rows(text: Text) -> Iterator[list[str]]:
    """The header, then each row."""
    with text.opened() as file:
        content = file.read().strip()
    try:
        records = (
            json.loads(content) if content.startswith("[") else [json.loads(one) for one in content.splitlines() if one]
        )
        names = list(records[0].keys())
        yield names
        yield from ([_cell(record.get(name)) for name in names] for record in records)
    except (ValueError, AttributeError, IndexError, RecursionError):
        raise InputError(f"{text.path}: this is JSON, but not a list of records. Save it as CSV or .npz.") from None
