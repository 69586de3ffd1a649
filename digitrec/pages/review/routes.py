"""The review's routes."""

import threading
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
from digitrec.pages.folder.export import Exported, export
from digitrec.pages.folder.state import ReviewedPage
from digitrec.pages.records import Record
from digitrec.pages.review import mending, scans, views
from digitrec.pages.review.background import Learning
from digitrec.pages.review.review import Outdated, Review
from digitrec.report.tables import printable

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
            if given["view"] in ("spot", "finish"):
                state["estimate"] = self.review.estimate()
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

    def mend(self, given: Query, body: bytes) -> Record:
        asked = _parsed(_MendRequest, body)
        page = self._page(asked.key)
        if asked.seen != page.last_mend:
            raise Outdated("The grid was changed in another tab. Look at it again.")
        with parallel.limit():
            return {"id": self.review.mend(page, _mended(page, asked)).id}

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
    """By method and path, for `serve`."""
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
