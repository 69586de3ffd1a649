"""How the runner tells whoever is watching what it does."""

from collections.abc import Iterator
from contextlib import contextmanager

from digitrec.support.parallel import Progress, silent


class Observer:
    """Shows nothing. The command line has one that does."""

    @contextmanager
    def task(self, label: str) -> Iterator[Progress]:
        yield silent

    def note(self, text: str) -> None:
        pass


QUIET = Observer()
