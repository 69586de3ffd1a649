"""A text file's lines, read as a stream: a table may be far larger than the images that it holds."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO

import numpy as np

from digitrec.data.limits import check_size, unpacked
from digitrec.support.errors import InputError
from digitrec.support.files import encoding_of

Line = tuple[int, str]  # Its number in the file, and its text.
_CONTENT = re.compile(r'[^\s,;|"\x1a]')
_CHUNK = 1 << 20
_SAMPLED = 400


@dataclass(frozen=True)
class Survey:
    count: int  # Of the lines that hold something.
    sample: list[Line]  # From all over, since tables are often sorted by label; the first ones are all there.


@dataclass(frozen=True)
class Text:
    path: Path
    encoding: str | None = None

    @contextmanager
    def opened(self) -> Iterator[IO[str]]:
        with unpacked(self.path) as file:
            encoding = self.encoding or encoding_of(file.read(200))
        try:
            encoding = codecs.lookup(encoding).name.replace("utf-8-sig", "utf-8").replace("utf-8", "utf-8-sig")
        except LookupError:
            raise InputError(f"data.encoding: '{encoding}' is unknown. Try cp1252 or latin-1.") from None
        try:
            with unpacked(self.path) as file:
                yield io.TextIOWrapper(file, encoding)
        except UnicodeError:
            raise InputError(
                f"{self.path}: this is not {encoding.removesuffix('-sig')} text. "
                "If it is a table, save it as UTF-8 or name its encoding, as in --set data.encoding=cp1252."
            ) from None

    def lines(self) -> Iterator[Line]:
        """Those that hold something. A quoted cell may run over several lines."""
        with self.opened() as file:
            numbered = enumerate(file, 1)
            for number, text in numbered:
                while '"' in text and _is_open(text) and (more := next(numbered, None)):
                    text = f"{text.rstrip()} {more[1]}"
                if _CONTENT.search(text):
                    yield number, text.rstrip("\n")

    def _count(self) -> int:
        """The limits are checked here, before anything is kept."""
        check_size(self.path, size=self.path.stat().st_size)
        count = size = unbroken = 0
        with unpacked(self.path) as file:
            while chunk := file.read(_CHUNK):
                breaks = max(int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == end)) for end in b"\n\r")
                count, size, unbroken = count + breaks, size + len(chunk), 0 if breaks else unbroken + len(chunk)
                check_size(self.path, rows=count // 2, size=size)
                check_size(self.path, pixels=unbroken // 64)  # No number is written that wide.
        return count + 1

    @cached_property
    def survey(self) -> Survey:
        count = self._count()
        stride = max(1, count // _SAMPLED)
        sample, seen = [], 0
        for seen, line in enumerate(self.lines(), 1):
            if seen <= 20 or seen % stride == 0:
                sample.append(line)
        if not sample:
            raise InputError(f"{self.path}: the file is empty. Save it again with its data.")
        return Survey(seen, sample)


def _is_open(text: str) -> bool:
    """Whether the line ends within a quoted cell. A lone quote inside a cell, as for inches, opens none."""
    return text.count('"') % 2 == 1 and bool(re.search(r'(^|[,;\t|])"([^"]|"")*$', text))
