"""A folder that `table` wrote, as it stands after all that a person has done to it."""

import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from digitrec._util.errors import InputError
from digitrec._util.fingerprint import digest
from digitrec.pages.cells.layout import Layout
from digitrec.pages.cells.table import PageResult
from digitrec.pages.folder.checks import Placed, moved, placed, unmoved
from digitrec.pages.folder.corrected import corrected
from digitrec.pages.folder.journal import Check, Grids, Journal, Learnt, OnAPage
from digitrec.pages.folder.listing import AGAIN, Listing, StoredPage, locked, opened, renamed, store
from digitrec.pages.folder.untouched import with_untouched
from digitrec.pages.reader import TableReader, reader_for
from digitrec.pages.records import Record, result_from, result_record


@dataclass(frozen=True, eq=False)
class ReviewedPage:
    """One page with its corrections."""

    stored: StoredPage
    grids: Grids | None  # The last such entry.
    read: PageResult  # With that grid and the latest model, but without the checks.
    checks: Placed
    result: PageResult
    problems: list[str]

    @property
    def layout(self) -> Layout:
        """Its grids."""
        return Layout.of(self.result.tables, self.grids.turned if self.grids else 0)

    @property
    def last_mend(self) -> str | None:
        """The id of the entry that gave it its grids, if a person made that."""
        return self.grids.id if self.grids and self.grids.by_hand else None


class Notice(NamedTuple):
    """Something that a person should know."""

    text: str
    checks: Sequence[str] = ()  # The ids of those that it is about. It ends once they are settled.


def listing_of(path: Path) -> Listing:
    """Of a folder that `table` wrote. Any other is refused."""
    listing = Listing(path)
    if listing.index:
        return listing
    if (path / "pages").is_dir():
        raise InputError(f"{path}: its list of pages is missing, damaged or changed. To mend that, {AGAIN}")
    raise InputError(f"{path} is no folder of read pages. Make one with: digitrec table SCANS --out FOLDER")


def remove(path: Path, names: Sequence[str]) -> list[str]:
    """Take out the pages or files that are named: all of them, or none. Gives the names of the pages that went.

    Their corrections stay in the journal.
    """
    listing_of(path)  # No lock is to be left in any other folder.
    with locked(path, "pages"):
        listing = listing_of(path)
        found = {name: listing.named(name) for name in names}
        if unknown := [name for name, pages in found.items() if not pages]:
            remedy = f"`digitrec review {shlex.quote(str(path))} --list` names its pages."
            raise InputError(f"{path} has no page '{unknown[0]}', so nothing was removed. {remedy}")
        going = dict.fromkeys(page for pages in found.values() for page in pages)
        for page in going:
            page.is_removed = True
        listing.save()
    return [page.name for page in going]


class Folder:
    """Opens the pages of a folder of results, and reads them again where a mend or a learnt model calls for that."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.listing = listing_of(path)
        self.options = self.listing.options
        self.journal = Journal(path)
        self._ties = {tie for one in self.listing.records for tie in one.ties}
        self._readers: dict[str, TableReader] = {}

    def stored(self) -> Iterator[StoredPage]:
        """Its pages, without their corrections."""
        return map(self.listing.stored, self.listing.pages)

    @property
    def learnt(self) -> Learnt | None:
        """The model that has taken the place of the last command's, if any."""
        return self.journal.learnt.get(self.options["model"])

    def learnt_for(self, page: StoredPage) -> Learnt | None:
        """The model that has taken the place of the one that read this page, if any."""
        return self.journal.learnt.get(page.listed.options["model"])

    def reader(self, learnt: Learnt | None, options: Record | None = None) -> TableReader:
        """With the options that `table` had: for one page, or else in its last command."""
        options = options or self.options
        if learnt:
            options = options | {"model": learnt.model}
        key = digest(options)
        if key not in self._readers:
            model, form = (options[name] and self.path / options[name] for name in ("model", "form"))
            self._readers[key] = reader_for(model, form, options["reject_below"], options["words"])
        return self._readers[key]

    def read_again(self, page: StoredPage, layout: Layout, learnt: Learnt | None) -> PageResult:
        """From the scan, under the page's name."""
        result = self.reader(learnt, page.listed.options).read(page.source(), layout)
        if result.is_unreadable:
            raise InputError(result.warnings[0])
        return renamed(result, page.listed.path, page.listed.number)

    def readings(
        self, page: StoredPage, grids: Grids | None, learnt: Learnt | None, before: PageResult | None = None
    ) -> PageResult:
        """With this grid and this model. Every version is kept, so that undoing takes no time.

        `before` are the same model's readings before a mend. The cells that it did not touch keep those.
        """
        found = Layout.of(page.result.tables)
        layout = Layout(grids.turned, grids.tables) if grids else found
        if layout == found and not (learnt and found.tables):
            return page.result
        file = self.path / "reread" / f"{page.key}-{digest(page.seal, vars(layout), learnt and learnt.id)}.json"
        if content := opened(file):
            return renamed(result_from(content["result"]), page.listed.path, page.listed.number)
        result = self.read_again(page, layout, learnt)
        for earlier in filter(None, [before, None if learnt else page.result]):
            result = with_untouched(earlier, result, page.name)
        store(file, {"result": result_record(result)})
        return result

    def entries_of(self, page: StoredPage) -> tuple[list[OnAPage], list[Check]]:
        """Its own; and the checks on earlier scans of its sheet, each at its place on this one."""
        offered = []
        for earlier in page.rescan_of:
            offered += moved([one for one in self.journal.of(earlier["ties"]) if type(one) is Check], earlier["boxes"])
        # Earlier releases wrote over the readings of a scan that had changed, so only its checks are left.
        namesakes = self.journal.of([(page.tie["scan"], page.result.page)])
        left = [one for one in namesakes if type(one) is Check and (one.sha256, one.page) not in self._ties]
        return self.journal.of(page.listed.ties), unmoved(left, page.result.tables) + offered

    def reviewed(self, page: StoredPage, earlier: ReviewedPage | None = None) -> ReviewedPage:
        """`earlier` is the same page under the same model, whose readings may still serve."""
        own, offered = self.entries_of(page)
        grids = next((entry for entry in reversed(own) if type(entry) is Grids), None)
        problems = []
        try:
            if earlier and earlier.grids == grids and not earlier.problems:
                read = earlier.read
            else:
                read = self.readings(page, grids, self.learnt_for(page))
        except (InputError, OSError) as error:
            read = page.result
            problems.append(f"{page.name} shows its first readings, as it cannot be read again: {error}")
        found = placed(read.tables, [one for one in own if type(one) is Check], offered)
        return ReviewedPage(page, grids, read, found, corrected(read, page.name, found, own), problems)

    def pages(self) -> Iterator[ReviewedPage]:
        """One at a time, so that memory does not grow with them."""
        return map(self.reviewed, self.stored())

    def notices_of(self, page: ReviewedPage) -> list[Notice]:
        """What is wrong with one page's corrections."""
        notices = list(map(Notice, page.problems))
        if adrift := [one for one in page.checks.adrift if one.id not in self.journal.settled]:
            texts = ", ".join(one.typed for one in adrift)
            said = f"{page.stored.name}: these checks lie in no cell now, and are kept for when they do: {texts}"
            notices.append(Notice(said, [one.id for one in adrift]))
        return notices

    def notices(self) -> list[Notice]:
        """What is wrong with the journal."""
        absent = defaultdict[str, list[str]](list)
        for one in self.journal.in_force:
            if type(one) is Check and (one.sha256, one.page) not in self._ties and one.id not in self.journal.settled:
                absent[one.scan].append(one.id)
        notices = []
        for name, ids in sorted(absent.items()):
            said = f"{name}: {len(ids):,} correction(s) were made on a scan of that name which this folder lacks."
            remedy = "They are kept, and apply once `digitrec table` is given that scan, with the same --out."
            notices.append(Notice(f"{said} {remedy}", ids))
        if lines := ", ".join(map(str, self.journal.damaged)):
            said = f"{self.journal.path}: passed over, as damaged or not completely saved: line {lines}."
            notices.append(Notice(said))
        return notices
