"""The review's routes."""

import threading
from collections.abc import Sequence
from typing import Annotated, Literal, TypeVar

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat, ValidationError
from starlette.responses import FileResponse, Response

from digitrec._util import parallel
from digitrec._util.errors import LOCKED, InputError
from digitrec._util.files import PACKAGE
from digitrec._util.server import Handler
from digitrec.pages.cells.layout import Layout, corners_around
from digitrec.pages.cells.table import Span
from digitrec.pages.folder.edits import edits_in
from digitrec.pages.folder.export import Exported, export
from digitrec.pages.folder.journal import ShapeChange
from digitrec.pages.folder.shapes import box_for
from digitrec.pages.folder.state import Folder, ReviewedPage
from digitrec.pages.records import Record
from digitrec.pages.review import mending, scans, views
from digitrec.pages.review.background import Learning
from digitrec.pages.review.review import Outdated, Review
from digitrec.pictures.geometry import Box
from digitrec.report.tables import printable

STATIC = PACKAGE / "pages" / "review" / "static"
_FILES = "workbook", "cells"
Query = dict[str, str]
_Request = TypeVar("_Request", bound=BaseModel)
_Pixel = Annotated[FiniteFloat, Field(ge=-1e6, le=1e6)]


class _CheckRequest(BaseModel):
    id: Annotated[str, Field(pattern=r"^[\w-]{8,64}$")]
    key: str
    box: list[int]
    typed: str
    seen: str | None


class _ShapeRequest(BaseModel):
    key: str
    boxes: Annotated[list[tuple[int, int, int, int]], Field(min_length=1)]  # Of the cells at its corners.
    what: ShapeChange


class _SpotRequest(BaseModel):
    size: Annotated[int, Field(ge=1, le=10_000)]


class _SettleRequest(BaseModel):
    checks: list[str]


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


def _mended(review: Review, page: ReviewedPage, asked: _MendRequest) -> Layout:
    layout = page.layout
    if asked.action == "turn":
        return review.turned(page, (layout.turned + asked.by) % 360)
    if asked.action == "outline":
        return mending.with_table(layout, scans.scan_of(page.stored), asked.point, asked.opposite)
    tables = list(layout.tables or ())
    direction = 1 if asked.axis == "column" else 0
    if not 0 <= asked.table < len(tables) or not 0 <= asked.boundary < np.shape(tables[asked.table])[direction]:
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


def _box_of(page: ReviewedPage, boxes: Sequence[tuple[int, int, int, int]]) -> Box:
    """For a `Shape` that reaches from one cell to another."""
    for table in page.result.tables:
        places = [place for place, cell in table.cells() if cell.box in boxes]
        if len(places) >= len(set(boxes)):
            return box_for(table, Span.around(places))
    raise Outdated("The grid was changed meanwhile. Look at it again.")


class _Routes:
    def __init__(self, review: Review, learning: Learning) -> None:
        self.review, self.learning = review, learning
        self._exporting = threading.Lock()
        self._exported: Exported | None = None
        self._revision: str | None = None  # That it has.

    def state(self, given: Query, body: bytes) -> Record:
        with self.review.current():
            state = views.overview(self.review) | {"learning": self.learning.state}
            if given["view"] == "page":
                state["page"] = views.page_view(self.review, given["key"])
            elif given["view"] in ("queue", "spot"):
                count = int(given["count"]) if given["count"].isdecimal() else 1
                state["queue"] = views.queue_view(self.review, count, at_random=given["view"] == "spot")
            if self._exported and self._revision == self.review.revision:
                state["exported"] = {what: printable(getattr(self._exported, what)) for what in _FILES}
            return state

    def _page(self, key: str) -> ReviewedPage:
        with self.review.current():
            return self.review.page(key)

    def check(self, given: Query, body: bytes) -> Record:
        self.review.check(**dict(_parsed(_CheckRequest, body)))
        return {}

    def undo(self, given: Query, body: bytes) -> Record:
        self.review.undo(given["id"])
        return {}

    def redo(self, given: Query, body: bytes) -> Record:
        self.review.redo(given["id"])
        return {}

    def plan(self, given: Query, body: bytes) -> Record:
        self.review.plan(_parsed(_SpotRequest, body).size)
        return {}

    def settle(self, given: Query, body: bytes) -> Record:
        return {"id": self.review.settle(_parsed(_SettleRequest, body).checks).id}

    def reshape(self, given: Query, body: bytes) -> Record:
        asked = _parsed(_ShapeRequest, body)
        return {"id": self.review.reshape(asked.key, _box_of(self._page(asked.key), asked.boxes), asked.what).id}

    def edits(self, given: Query, body: bytes) -> Record:
        return views.edits_view(edits_in(Folder(self.review.path)))

    def take_edits(self, given: Query, body: bytes) -> Record:
        return views.edits_view(self.review.take_edits())

    def mend(self, given: Query, body: bytes) -> Record:
        asked = _parsed(_MendRequest, body)
        page = self._page(asked.key)
        if asked.seen != page.last_mend:
            raise Outdated("The grid was changed in another tab. Look at it again.")
        with parallel.limit():
            entry = self.review.mend(page, _mended(self.review, page, asked))
        return {"id": entry.id, "losses": mending.losses(page, self._page(asked.key))}

    def size(self, given: Query, body: bytes) -> tuple[int, int]:
        return scans.scan_of(self.review.page(given["key"]).stored).size

    def scan(self, given: Query, body: bytes) -> Response:
        return Response(scans.whole(scans.scan_of(self.review.page(given["key"]).stored)), media_type="image/jpeg")

    def cell(self, given: Query, body: bytes) -> Response:
        """By its box, so that a tab never gets the picture of another cell than it asks about."""
        page = self.review.page(given["key"])
        for table in page.result.tables:
            spans = {span.places[0]: span for span in table.merged}
            for place, cell in table.cells():
                if ",".join(map(str, cell.box)) == given["box"]:
                    corners = corners_around(table.corners, spans.get(place, Span(*place)))
                    picture = scans.around_a_cell(scans.scan_of(page.stored), corners)
                    return Response(picture, media_type="image/jpeg")
        raise Outdated("The grid was changed meanwhile.")

    def export(self, given: Query, body: bytes) -> Record:
        try:
            with self._exporting, parallel.limit():
                with self.review.current():
                    revision = self.review.revision
                self._exported, self._revision = export(self.review.path), revision
        except PermissionError as error:
            raise InputError(f"{error.filename2 or self.review.path} cannot be written. {LOCKED}") from None
        return {}

    def download(self, given: Query, body: bytes) -> Response:
        if not self._exported or given["what"] not in _FILES:
            raise InputError("Export first.")
        with self.review.current():
            is_stale = self._revision != self.review.revision
        if is_stale:  # Another tab may still show the link.
            self.export(given, body)
        file = getattr(self._exported, given["what"])
        return FileResponse(file, filename=file.name)


def handlers(review: Review, learning: Learning) -> dict[str, Handler]:
    """By method and path, for `serve`."""
    routes = _Routes(review, learning)
    return {
        "GET state": routes.state,
        "POST checks": routes.check,
        "POST undo/{id}": routes.undo,
        "POST redo/{id}": routes.redo,
        "POST spot": routes.plan,
        "POST settled": routes.settle,
        "POST shapes": routes.reshape,
        "GET edits": routes.edits,
        "POST edits": routes.take_edits,
        "POST mends": routes.mend,
        "GET pages/{key}/size": routes.size,
        "GET pages/{key}/scan": routes.scan,
        "GET pages/{key}/cells/{box}": routes.cell,
        "POST export": routes.export,
        "GET export/{what}": routes.download,
        "POST learning": lambda *_: learning.start(),
        "DELETE learning": lambda *_: learning.stop(),
    }
