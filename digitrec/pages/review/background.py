"""Learning from the checks in the background, while the review goes on."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from digitrec._util import parallel
from digitrec._util.errors import InputError, explain
from digitrec._util.parallel import Observer
from digitrec.pages.records import Record
from digitrec.pages.review.review import Review
from digitrec.report.tables import printable

# Runs the config `numbers` on a folder, with its results in another.
# Gives the model's file, or None if it has not beaten the model in use; and how the two compare.
Teach = Callable[[Path, Path, Observer], tuple[Path | None, list[str]]]
_NOT_ADOPTED = "So the readings are as they were. Check more cells, on several pages, and learn again."
_IN_PLAIN_WORDS = {
    "compose_numbers": "composing lines to practise on",
    "line_network": "training",
    "report": "comparing",
}


class _Stopped(BaseException):
    """No `Exception`, which a run would take for one variant's failure."""


class Learning(Observer):
    """One run at a time.

    `state` says whether it is `running`, its `task`, the share that is `done`, and what it `said` or its `error`.
    """

    def __init__(self, review: Review, teach: Teach) -> None:
        self._review, self._teach = review, teach
        self._free, self._stop = threading.Lock(), threading.Event()
        self.state: Record = {"running": False}

    @contextmanager
    def task(self, label: str) -> Iterator[parallel.Progress]:
        """Show a part of the run in `state`."""

        def progress(done: int, total: int | None) -> None:
            if self._stop.is_set():
                raise _Stopped
            plain = next((words for step, words in _IN_PLAIN_WORDS.items() if step in label), label)
            self.state = {"running": True, "task": plain, "done": done / total if total else None}

        progress(0, None)
        yield progress

    def _run(self) -> None:
        folder = self._review.path
        places = (folder / "learnt" / str(number) for number in count(1))
        out = next(place for place in places if not place.exists())
        try:
            with parallel.limit():
                model, said = self._teach(folder, out, self)
                if model:
                    with self.task("reading the pages again") as progress:
                        self._review.adopt(model, progress)
                else:
                    said = [*said, _NOT_ADOPTED]
            ending: Record = {"said": printable(" ".join([*said, f"The report is {out / 'report.html'}."]))}
        except _Stopped:
            ending = {"said": "Learning was stopped, and the readings are as they were."}
        except Exception as error:
            ending = {"error": printable(f"Learning failed, and the readings are as they were. {explain(error)}")}
        self.state = {"running": False, **ending}
        self._free.release()

    def start(self) -> None:
        """It returns at once."""
        if not self._free.acquire(blocking=False):
            raise InputError("It is learning already.")
        self._stop.clear()
        self.state = {"running": True, "task": "starting", "done": None}
        threading.Thread(target=self._run, daemon=True).start()

    def stop(self) -> None:
        """At its next step."""
        self._stop.set()
        self.state.update(task="stopping", done=None)
