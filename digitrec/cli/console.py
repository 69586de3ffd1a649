"""The terminal: results to stdout; progress and warnings to stderr."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import box, progress
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from digitrec._util.parallel import Observer, Progress
from digitrec.report.tables import Table, printable

_COLOURS = {"matches": "green", "exceeds": "cyan", "falls short": "red", "inconclusive": "yellow", "not run": "dim"}
_PLAIN_SECONDS = 10.0


def say(text: object) -> None:
    print(printable(text))


def print_data(text: str) -> None:
    """A CSV for a file or a program is UTF-8 with plain line ends, whatever the console's code page."""
    if sys.stdout.isatty() or not hasattr(sys.stdout, "buffer"):
        print(text, end="")
        return
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
    sys.stdout.buffer.flush()


def show_table(table: Table) -> None:
    header, *rows = table.cells
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for title, right in zip(header, table.numeric, strict=True):
        grid.add_column(Text(title), justify="right" if right else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(cell, _COLOURS.get(cell, "")) for cell in row))
    # A pipe has no width to wrap to.
    console = Console(width=None if sys.stdout.isatty() else 1000)
    console.print(grid)
    console.print()


class Terminal(Observer):
    """Progress bars, or plain lines when stderr is no terminal. Only work of a known size shows its time remaining."""

    def note(self, text: str) -> None:
        print(printable(text), file=sys.stderr, flush=True)

    @contextmanager
    def task(self, label: str) -> Iterator[Progress]:
        start = time.monotonic()
        with self._bar(label) if sys.stderr.isatty() else self._lines(label) as report:
            yield report
        self.note(f"  {label}: done in {time.monotonic() - start:.1f} s")

    @contextmanager
    def _bar(self, label: str) -> Iterator[Progress]:
        columns = (
            progress.TextColumn("  {task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(text_format_no_percentage="{task.fields[count]}"),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
        )
        with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(label, total=None, count="")

            def report(done: int, total: int | None) -> None:
                if done < bar.tasks[0].completed:  # A step's second pass.
                    bar.reset(task)
                bar.update(task, completed=done, total=total, count=f"{done} so far")

            yield report

    @contextmanager
    def _lines(self, label: str) -> Iterator[Progress]:
        first: tuple[float, int] | None = None
        last = time.monotonic()

        def report(done: int, total: int | None) -> None:
            nonlocal first, last
            now = time.monotonic()
            if first is None or done <= first[1]:
                first = now, done
            elif now - last >= _PLAIN_SECONDS:
                last, watched = now, now - first[0]
                rest = " so far" if total is None else f"/{total}"
                # Jobs that run side by side end together, so the gap between the first two tells nothing.
                if total is not None and watched >= _PLAIN_SECONDS / 2:
                    rest += f", about {watched / (done - first[1]) * (total - done):.0f} s left"
                self.note(f"  {label}: {done}{rest}")

        yield report
