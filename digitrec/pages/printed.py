"""From a printed page's structure to its tables, with the cells that are known so far."""

from collections.abc import Sequence

from digitrec.pages.cells.layout import blank_table
from digitrec.pages.cells.looks import FoundTable, Look, Looker
from digitrec.pages.cells.table import DOUBTFUL, Corners, Place, Table
from digitrec.pages.cells.words import Words, proofread
from digitrec.pages.grid.cutting import Content, written
from digitrec.pages.typeset.page import PrintedPage, merged_in
from digitrec.pages.typeset.phrases import Line, Phrase, lines_of, text_of
from digitrec.pages.typeset.seen import SeenPage
from digitrec.pages.typeset.structure import Structure
from digitrec.pictures.geometry import Box

_TINY = 8.5  # Pixels of the scan, of a digit. In smaller print, a point or a comma is easily lost.


def _said(page: PrintedPage, lines: Sequence[Line], words: Words | None) -> list[str]:
    """Line by line. On a scan, a line that is not read for sure says so."""
    if not isinstance(page, SeenPage):
        return [text_of(line) for line in lines]
    readings = words([page.picture([line]) for line in lines]) if words and lines else []
    return [one.text if one.is_sure else f"{one.text} (not sure)" for one in readings if one.text]


def framed(page: PrintedPage, grids: Sequence[Corners], words: Words | None) -> list[tuple[Table, Structure]]:
    """Each table with its headings, merged cells, title and notes. Its cells are still blank."""
    structures = list(map(page.structure, grids))
    found = []
    for corners, structure in zip(grids, structures, strict=True):
        others = [other for other in structures if other is not structure]
        table = blank_table(corners, page.frame.degrees, merged_in(structure))
        table.headings = structure.headings
        table.title = " ".join(_said(page, structure.title(others), words)) or None
        table.notes = _said(page, structure.notes(others), words)
        table.may_be_continuation, table.may_continue = page.reach(structure)
        for place in page.marked(structure):
            table.cell(place).doubt("It holds some mark.", DOUBTFUL)
        found.append((table, structure))
    return found


def texts_in(structure: Structure) -> dict[Place, str]:
    """Of a page whose words are stated."""
    return {span.places[0]: text_of(phrases) for span, phrases in structure.cells.items()}


def _writing_of(page: SeenPage, phrases: Sequence[Phrase]) -> Content:
    """Of a cell with more than one short word. A number may have fallen into several, as at a space."""
    lines = lines_of(phrases)
    ink = page.picture(lines)
    words = [word for phrase in phrases for word in phrase.words]
    if any(word.is_text for word in words) or all(word.text == "$" for word in words):  # Such as a lone %.
        return Content("words", ink=ink)
    if len(phrases) > 1:
        return Content("figures", ink=ink)
    return written("writing", Box.whole(ink), ink, phrases[0].height)


def seen_in(page: SeenPage, table: Table, structure: Structure, looker: Looker, words: Words | None) -> FoundTable:
    """With a look at each cell."""
    looks: dict[Place, Look] = {place: (Content("blank"), None) for place, _ in table.cells()}
    marked = page.marked(structure)
    looks |= {place: (Content("mark"), None) for place in marked}
    rows, columns = structure.rows, structure.columns
    empty = looks.keys() - marked - {place for span in structure.cells for place in span.places}
    others = {(r, c): page.faint_in(columns[c], rows[r], columns[c + 1], rows[r + 1]) for r, c in sorted(empty)}
    for span, phrases in structure.cells.items():
        own = [word for phrase in phrases for word in phrase.words]
        main = [word for word in own if word.text != "$"]
        if len(main) == 1 and main[0] in page.looks:
            looks[span.places[0]] = page.looks[main[0]]
        else:
            others[span.places[0]] = _writing_of(page, phrases)
    looks |= zip(others, looker.look_at_many(list(others.values())), strict=True)
    is_tiny = structure.unit < _TINY * page.frame.flattening.scale
    if words:
        proofread(list(looks.values()), words, is_tiny)
    return FoundTable(table, looks, is_print=True, is_tiny=is_tiny)
