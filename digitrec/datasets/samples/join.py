"""The one join: each sample gets its label from its own row, from a table, or from its folder or name."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from digitrec._util.errors import InputError
from digitrec._util.limits import check_size
from digitrec.datasets.account import INCLUDE
from digitrec.datasets.records import Origin, Record, Records, all_dropped, grouped, is_scored, picture
from digitrec.datasets.samples.disk import Disk
from digitrec.datasets.samples.label_files import NO_IMAGE, by_id, label_stored, labelled_by
from digitrec.datasets.samples.picture_lists import NOT_THERE, label_listed, named_by_spare_rows
from digitrec.datasets.samples.stock import FEW_PICTURES, NO_SAMPLES, UNUSED_TABLE, Stock
from digitrec.pictures.decode import pages_and_frames
from digitrec.runner.config.sections import Role
from digitrec.runner.dataset import Why

UNLISTED = Why(
    "no table lists the picture", "Give it a row; or name it in data.ignore, to pass over it without a warning."
)
_PREVIEW = Why("the files of data beside it hold more images than there are pictures", INCLUDE)
_OUTNUMBERED = Why("there are more pictures beside it than it holds images", INCLUDE)
_NO_PICTURES = Why("whole numbers are read only from pictures")
_DOCUMENT = Why("the PDF lies apart from the pictures", INCLUDE)
_NO_PAGE = Why("the file has no such page", "Correct the row.")
_UNLISTED_PAGE = Why("no row names the page", "Give each page a row, with a name such as scan.pdf#2.")
_ANIMATION = Why("only an animation's first frame is read", "Save each frame as a file.")

# The records of the pictures that no table lists, given those of the ones that are listed.
LabelRest = Callable[[list[Path], Records, Stock], Records]


def _of_one_kind(stock: Stock, of_lines: bool) -> tuple[Records, list[Path], Records]:
    """The stored samples, the pictures and what is dropped. A set that is there as both goes by the larger."""
    samples = [record for record in stock.records if record.origin.is_stored and not record.why]
    if of_lines:
        return [], stock.pictures, all_dropped(samples, _NO_PICTURES)
    if not stock.pictures or not samples:
        return samples, stock.pictures, []
    stored = Counter[Role](sample.role or "train" for sample in samples)
    roles = {file: stock.role_of_picture(file) for file in stock.pictures}
    pictures = Counter[Role](which or "train" for which in roles.values())
    # Pictures in no set's folder may hold the test set too.
    is_all = pictures["train"] >= stored["train"] > 0 and not any(roles.values())
    kept: Records = []
    dropped: Records = []
    for group in grouped(samples):
        which: Role = group[0].role or "train"
        if (is_all or pictures[which] >= stored[which]) and not stock.is_included(group[0].origin.file):
            dropped += all_dropped(group, _OUTNUMBERED)
        else:
            kept += group
    files = []
    for file, which in roles.items():
        rivals = stored[which or "train"] or min(stored.total(), FEW_PICTURES)
        if pictures[which or "train"] >= rivals or stock.is_included(file):
            files.append(file)
        else:
            dropped.append(picture(file, which).dropped(_PREVIEW))
    return kept, files, dropped


def _documents(files: Sequence[Path], stock: Stock) -> set[Path]:
    """A PDF counts as a picture where there are no others, or where it lies among them."""
    homes = {file.parent for file in stock.pictures if file.suffix.lower() != ".pdf"}
    pdfs = (file for file in files if homes and file.suffix.lower() == ".pdf" and not stock.is_included(file))
    return {file for file in pdfs if file.parent == stock.root or file.parent not in homes}


def _pictures(tables: list[Records], stock: Stock, label_rest: LabelRest, disk: Disk, of_lines: bool) -> Records:
    """A table that names the pictures comes before their folders and names."""
    check_size(stock.root, len(stock.pictures))
    found = label_listed(tables, stock, disk, of_lines)
    if stock.is_one_file:
        return found
    listed = [record for record in found if record.origin.is_picture]
    files = {record.origin.file for record in listed}
    rest = [file for file in stock.pictures if file not in files]
    documents = _documents(rest, stock)
    found += [picture(file, "").dropped(_DOCUMENT) for file in sorted(documents)]
    rest = [file for file in rest if file not in documents]
    return found + (label_rest(rest, listed, stock) if rest else [])


def _unused_sheets(tables: list[Records], records: Records) -> Records:
    """Another sheet or array may be used, and then the file's own reason does not show."""
    used = {record.origin for record in records} | {record.row.origin for record in records if record.row}
    found = []
    for origin in (table[0].origin for table in tables):
        if origin.within and origin.cells and origin not in used:
            with_numbers = sum(any(map(str.isdecimal, row)) for row in origin.cells.rows)
            found.append(Record(origin, why=UNUSED_TABLE if with_numbers > len(origin.cells.rows) / 2 else NO_SAMPLES))
    return found


def _of_stock(stock: Stock, label_rest: LabelRest, disk: Disk, of_lines: bool) -> Records:
    tables = [group for group in grouped(stock.records) if group[0].origin.cells]
    stored, pictures, records = _of_one_kind(stock, of_lines)
    records += [record for record in stock.records if record.why]
    if stored:
        records += label_stored(stored, tables, stock)
    if pictures:
        records += _pictures(tables, replace(stock, pictures=pictures), label_rest, disk, of_lines)
    if stock.is_one_file and not any(record.origin.is_stored or record.origin.is_picture for record in records):
        raise InputError(
            f"{next(iter(stock.files))} holds labels or other text, but no pixels, names no picture near it, and is "
            "no other format that is read. Give the file of images, or the folder with both. See docs/your-data.md."
        )
    return records + _unused_sheets(tables, records) if tables else records


def _with_spare_rows(found: list[Records], root: Path) -> list[Records]:
    """A training table labels a test image only by a row that names it, and that no training image has."""
    spare = [row for row in found[0] if row.why in (NO_IMAGE, NOT_THERE) and row.label is not None and row.id]
    if not spare:
        return found
    waiting = [one for one in found[-1] if one.label is None and not one.why and is_scored(one.role)]
    labelled: dict[int, Record] = {}
    ids = {row.id for row in spare}
    for group in grouped(sample for sample in waiting if sample.origin.is_stored):
        if all(sample.id in ids for sample in group):
            labelled |= zip(map(id, group), by_id(group, spare)[0], strict=True)
    pictures = [sample for sample in waiting if sample.origin.is_picture]
    named = named_by_spare_rows(pictures, spare, root)
    labelled |= {id(one): labelled_by(one, named[one.origin.file]) for one in pictures if one.origin.file in named}
    taken = {id(sample.row) for sample in labelled.values()}
    return [[labelled.get(id(one), one) for one in records if id(one) not in taken] for records in found]


def _with_pages(records: Records, disk: Disk) -> Records:
    """In a class's folder each page is a sample. A table's row labels one page: the first, unless it names another."""
    pages = defaultdict[Path, set[int]](set)
    counts: dict[Path, tuple[int, int]] = {}
    found = []
    for record in records:
        if record.why or not record.origin.is_picture:
            found.append(record)
            continue
        file = record.origin.file
        count, _ = counts[file] = counts.get(file) or pages_and_frames(disk.path(file))
        if record.row:
            page = record.number or 1
            pages[file].add(page)
            record = record._replace(number=page if max(page, count) > 1 else None)
            found.append(record.dropped(_NO_PAGE) if page > count else record)
        elif count > 1:
            found += [record._replace(number=page, id=f"{record.id}#{page}") for page in range(1, count + 1)]
        else:
            found.append(record)
    for file, (count, frames) in counts.items():
        unlisted = sorted(set(range(1, count + 1)) - pages[file]) if file in pages else []
        found += [picture(file, "", page).dropped(_UNLISTED_PAGE) for page in unlisted]
        if frames > 1:
            found.append(Record(Origin(file, f"frames 2 to {frames}"), why=_ANIMATION))
    return found


def join(stocks: Sequence[Stock], label_rest: LabelRest, disk: Disk, of_lines: bool = False) -> list[Records]:
    """Each stock's samples with their labels, among the records that are dropped on the way."""
    found = [_of_stock(stock, label_rest, disk, of_lines) for stock in stocks]
    found = _with_spare_rows(found, stocks[-1].root)
    return [_with_pages(own, disk) if stock.pictures else own for own, stock in zip(found, stocks, strict=True)]
