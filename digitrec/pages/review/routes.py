"""The review's routes."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat, ValidationError
from starlette.responses import FileResponse, Response

from digitrec._util import parallel
from digitrec._util.errors import LOCKED, InputError, explain
from digitrec._util.files import PACKAGE
from digitrec._util.parallel import Observer
from digitrec._util.server import Handler
from digitrec.pages.cells.layout import Layout
from digitrec.pages.cells.table import Record
from digitrec.pages.folder.export import Exported, export
from digitrec.pages.folder.state import ReviewedPage
from digitrec.pages.review import mending, views
from digitrec.pages.review.review import Outdated, Review
from digitrec.pages.review.views import around_a_cell, scan_of, whole
from digitrec.report.tables import printable

# --- Learning from the checks in the background, while the review goes on.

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

    Parameters
    ----------
    review : Review
    teach : callable

    Attributes
    ----------
    state : dict
        Whether it is `running`, its `task`, the share that is `done`, and what it `said` or its `error`.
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
        out = next(path for number in count(1) if not (path := folder / "learnt" / str(number)).exists())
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


# --- The review's routes.

STATIC = PACKAGE / "pages" / "review" / "static"
Query = dict[str, str]
_Request = TypeVar("_Request", bound=BaseModel)
_Pixel = Annotated[FiniteFloat, Field(ge=-1e6, le=1e6)]


class _CheckRequest(BaseModel):
    id: Annotated[str, Field(pattern=r"^[\w-]{8,64}$")]
    key: str
    box: list[int]
    typed: str
    seen: str | None
    at_random: bool = False
    planned: Annotated[int, Field(ge=0)] = 0


class _MendRequest(BaseModel):
    key: str
    seen: str | None  # The id of the page's last mend.
    action: Literal["add", "move", "remove", "outline", "turn"]
    axis: mending.Axis = "row"
    table: int = 0
    boundary: int = 0
    point: tuple[_Pixel, _Pixel] = (0, 0)
    opposite: tuple[_Pixel, _Pixel] = (0, 0)
    by: Literal[90, 180, 270] = 90


def _parsed(kind: type[_Request], body: bytes) -> _Request:
    try:
        return kind.model_validate_json(body)
    except ValidationError as error:
        raise InputError(f"The request is not understood ({error.errors()[0]['msg']}). Reload this tab.") from None


def _mended(page: ReviewedPage, asked: _MendRequest) -> Layout:
    layout = page.layout
    if asked.action == "turn":
        return Layout((layout.turned + asked.by) % 360)
    if asked.action == "outline":
        return mending.with_table(layout, scan_of(page.stored), asked.point, asked.opposite)
    tables = list(layout.tables or ())
    if (
        not 0 <= asked.table < len(tables)
        or not 0 <= asked.boundary < np.shape(tables[asked.table])[asked.axis == "column"]
    ):
        raise InputError("This page has no such grid. Outline its table first.")
    if asked.action == "add":
        asked.table = mending.nearest_table(tables, asked.point)
    if asked.action == "remove":
        new = mending.without_boundary(tables[asked.table], asked.axis, asked.boundary)
    else:
        moving = asked.boundary if asked.action == "move" else None
        new = mending.with_boundary(tables[asked.table], asked.axis, asked.point, moving)
    tables[asked.table : asked.table + 1] = [new] if new else []
    return Layout(layout.turned, tables)


class _Routes:
    def __init__(self, review: Review, learning: Learning) -> None:
        self.review, self.learning = review, learning
        self._exporting = threading.Lock()
        self._exported: Exported | None = None

    def state(self, given: Query, body: bytes) -> Record:
        with self.review.current():
            state = views.overview(self.review) | {"learning": self.learning.state}
            if given["view"] == "page":
                state["page"] = views.page_view(self.review, given["key"])
            elif given["view"] in ("queue", "spot"):
                count = int(given["count"]) if given["count"].isdecimal() else 1
                state["queue"] = views.queue_view(self.review, count, at_random=given["view"] == "spot")
            return state | ({"estimate": self.review.estimate()} if given["view"] in ("spot", "finish") else {})

    def _page(self, key: str) -> ReviewedPage:
        with self.review.current():
            return self.review.page(key)

    def check(self, given: Query, body: bytes) -> Record:
        self.review.check(**dict(_parsed(_CheckRequest, body)))
        return {}

    def undo(self, given: Query, body: bytes) -> Record:
        self.review.undo(given["id"])
        return {}

    def mend(self, given: Query, body: bytes) -> Record:
        asked = _parsed(_MendRequest, body)
        page = self._page(asked.key)
        if asked.seen != page.last_mend:
            raise Outdated("The grid was changed in another tab. Look at it again.")
        with parallel.limit():
            return {"id": self.review.mend(page, _mended(page, asked)).id}

    def size(self, given: Query, body: bytes) -> tuple[int, int]:
        return scan_of(self.review.page(given["key"]).stored).size

    def scan(self, given: Query, body: bytes) -> Response:
        return Response(whole(scan_of(self.review.page(given["key"]).stored)), media_type="image/jpeg")

    def cell(self, given: Query, body: bytes) -> Response:
        """By its box, so that a tab never gets the picture of another cell than it asks about."""
        page = self.review.page(given["key"])
        for table in page.result.tables:
            for r, row in enumerate(table.rows):
                for c in (c for c, cell in enumerate(row) if ",".join(map(str, cell["box"])) == given["box"]):
                    corners = np.array([line[c : c + 2] for line in table["corners"][r : r + 2]])
                    return Response(around_a_cell(scan_of(page.stored), corners), media_type="image/jpeg")
        raise Outdated("The grid was changed meanwhile.")

    def export(self, given: Query, body: bytes) -> Record:
        try:
            with self._exporting, parallel.limit():
                self._exported = done = export(self.review.path)
        except PermissionError as error:
            raise InputError(f"{error.filename2 or self.review.path} cannot be written. {LOCKED}") from None
        return {"workbook": printable(done.workbook), "cells": printable(done.cells)}

    def download(self, given: Query, body: bytes) -> Response:
        if not self._exported or given["what"] not in ("workbook", "cells"):
            raise InputError("Export first.")
        file = getattr(self._exported, given["what"])
        return FileResponse(file, filename=file.name)


def handlers(review: Review, learning: Learning) -> dict[str, Handler]:
    """For `web.server.serve`."""
    routes = _Routes(review, learning)
    return {
        "GET state": routes.state,
        "POST checks": routes.check,
        "POST undo/{id}": routes.undo,
        "POST mends": routes.mend,
        "GET pages/{key}/size": routes.size,
        "GET pages/{key}/scan": routes.scan,
        "GET pages/{key}/cells/{box}": routes.cell,
        "POST export": routes.export,
        "GET export/{what}": routes.download,
        "POST learning": lambda *_: learning.start(),
        "DELETE learning": lambda *_: learning.stop(),
    }
