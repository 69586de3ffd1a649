"""From what each cell shows to the table's answers: by the cell itself, its row and column, and the sums."""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cache

import numpy as np

from digitrec._util.errors import InputError
from digitrec._util.parallel import thread_map
from digitrec.methods.lines.decoding import log_odds
from digitrec.methods.lines.doubts import UNREAD_DOT
from digitrec.methods.lines.pattern import Pattern
from digitrec.methods.lines.spelling import DOUBTS, FADED, OTHER
from digitrec.pages.cells.sightings import BestText, Sighting
from digitrec.pages.cells.sums import Audit, Place, Sum, sums_in
from digitrec.pages.cells.survey import Survey
from digitrec.pages.cells.table import DOUBTFUL, SURE, Cell, Record
from digitrec.pages.cells.typeface import compare_digits
from digitrec.pages.cells.values import leading, parts_of
from digitrec.pictures.geometry import Box
from digitrec.runner.model import Calibration

_SETTLED = 0.99  # With this chance, a cell needs no second look.
_PLAINLY_WORDS = 0.9  # Among numbers, a text with less chance is a number that could not be read.
_NO_INK = 0.999  # The confidence that a cell with no ink is empty. Pencil as faint as the paper's grain leaves none.
_DASH = 0.95  # The same for a dash, which may be a stray stroke.


@cache
def pattern_of(expression: str, symbols: tuple[str, ...]) -> Pattern:
    """Columns and pages share a few patterns, and building one takes a while."""
    return Pattern.parse(expression, symbols)


@dataclass(frozen=True)
class Judge:
    """Gives each cell of one table its answer."""

    survey: Survey
    calibration: Calibration

    def _confidence(self, best: BestText) -> float:
        return float(self.calibration.confidence(np.array(log_odds(best.chance))))

    def _is_clear(self, one: Sighting) -> bool:
        """Whether a cell is sure by itself. The table may then doubt its reading, but not replace it."""
        return self._confidence(one.alone) >= SURE

    def _best_text(self, place: Place) -> BestText:
        one, outlook = self.survey.sightings[place], self.survey.outlook(place)
        best = one.best_text(outlook, self.survey.point)
        is_odd = bool(outlook.format and best.text and not outlook.format.allows(best.text))
        is_a_word = self.survey.of_words[place] and best.text is None
        is_settled = is_a_word or (best.chance >= _SETTLED and not is_odd)
        if is_settled and (best.text == one.alone.text or not self._is_clear(one)):
            return best
        pattern = None
        if outlook.format:
            with suppress(InputError):  # A user's model may lack a symbol that the format has.
                pattern = pattern_of(outlook.format.expression, tuple(one.network.alphabet))
        one.look_again(pattern)
        return one.best_text(outlook, self.survey.point, self._is_clear(one))

    def _doubts(self, place: Place, best: BestText) -> list[str]:
        """What speaks against a number."""
        content = self.survey.contents[place[0]][place[1]]
        doubts = {
            f"The rest of the table suggests {best.suggestion}.": best.suggestion,
            "Its decimal point was not seen, and comes from its column's format.": best.is_inferred,
            "The writing runs over the edge of its cell or of the picture, or has a wide gap.": not content.is_clear,
            "The writing is very faint or small.": content.kind == "faint",
            "The cell holds more than one line.": content.kind == "several",
        }
        return self.survey.doubts(place, best.text or "") + [doubt for doubt, applies in doubts.items() if applies]

    def _number(self, place: Place, best: BestText, box: Box) -> Cell:
        cell = Cell("number", self._confidence(best), box, best.text, suggestion=best.suggestion)
        of_the_ink = self.survey.sightings[place].doubt_about(best.text or "")
        cell.confidence *= of_the_ink.factor
        if of_the_ink.cause:
            cell.doubt(f"{of_the_ink.cause.capitalize()}.", cell.confidence)
        # A sum can vouch for a point, but not for the k of 1.5k.
        if of_the_ink.cause not in (None, DOUBTS[FADED], UNREAD_DOT):
            cell.evidence["says_more"] = True
        for doubt in self._doubts(place, best):
            cell.doubt(doubt)
        return cell

    def _cell(self, place: Place, best: BestText | None, box: Box) -> Cell:
        kind = self.survey.contents[place[0]][place[1]].kind
        if best is None and kind != "mark":
            return Cell("dash", _DASH, box) if kind == "dash" else Cell("blank", _NO_INK, box)
        confidence = self._confidence(best) if best else 0
        if not best or best.text == "" or (kind == "faint" and (not best.text or confidence < SURE)):
            return Cell("blank", DOUBTFUL, box, best.number if best else None, warning="It holds some mark.")
        one, form = self.survey.sightings[place], self.survey.form
        is_stated_text = form and form.columns[place[1]].kind == "text"
        if best.text and not is_stated_text and (self._is_clear(one) or not self.survey.of_words[place]):
            return self._number(place, best, box)
        if one.is_dash:
            return Cell("dash", confidence, box)
        if self.survey.of_words[place] or (best.chance >= _PLAINLY_WORDS and one.wordiness == 1):
            return Cell("text", confidence if best.text is None else 1 - confidence, box)
        cause = "It has a sign such as <, ± or ½." if OTHER in one.spelling else "It could not be read as a number."
        return Cell("rejected", 1 - confidence, box, best.number, warning=cause)

    def _carry(self, cells: list[list[Cell]]) -> None:
        """Complete the numbers whose leading digits are printed only once, in the columns where the form says so."""
        ways = [column.carry for column in self.survey.form.columns] if self.survey.form else []
        latest: dict[tuple[str | None, int], Place] = {}  # The last whole number of each run.
        for row, column in np.ndindex(len(cells), len(ways)):
            cell, way = cells[row][column], ways[column]
            parts = parts_of(cell.text, self.survey.point)
            if not way or not parts or self.survey.is_heading(row):
                continue
            run = way, column if way == "down" else row
            if parts.whole:
                latest[run] = row, column
            elif run in latest and not parts.sign:
                source = cells[latest[run][0]][latest[run][1]]
                cell.written, cell.guess = cell.guess, leading(source.text, self.survey.point) + (cell.guess or "")
                cell.confidence = min(cell.confidence, source.confidence)
                cell.evidence["carried_from"] = list(latest[run])

    def _odds(self, cells: list[list[Cell]], place: Place, text: str) -> float:
        one, cell = self.survey.sightings[place], cells[place[0]][place[1]]
        if len(one.views) == 1:
            one.look_again(None)
        odds = float(one.weight_of_digits(text) / max(one.weight_of_digits(cell.text or ""), 1e-9))
        cell.evidence.setdefault("odds", {})[text] = odds
        return odds

    def _doubt_the_grid(self, cells: Sequence[Sequence[Cell]]) -> None:
        for row, column in np.argwhere(self.survey.grid_doubts).tolist():
            cell = cells[row][column]
            most = cell.confidence * (1 - float(self.survey.grid_doubts[row, column]))
            cell.doubt("Its row or column may be cut wrongly.", most)

    def _audited(self, audit: Audit, sums: Sequence[Sum]) -> list[Record]:
        """Each cell keeps how it stood before, so that the sums can be checked anew after a correction."""
        before = [list(map(copy, row)) for row in audit.cells]
        records = audit.checked(sums)
        self._doubt_the_grid(audit.cells)
        self._doubt_the_grid(before)
        for row, column in {place for one in sums for place in (*one.terms, one.total)}:
            alone = before[row][column]
            audit.cells[row][column].evidence["before_sums"] = {
                "confidence": alone.confidence,
                "warning": alone.warning,
                "suggestion": alone.suggestion,
            }
        return records

    def judged(self, boxes: Sequence[Sequence[Box]]) -> tuple[list[list[Cell]], Record]:
        """The cells, and what the JSON says of the formats and the sums."""
        compare_digits([one for place, one in self.survey.sightings.items() if not self.survey.of_words[place]])
        best_texts = dict(zip(self.survey.sightings, thread_map(self._best_text, self.survey.sightings), strict=True))
        cells = [
            [self._cell((r, c), best_texts.get((r, c)), box) for c, box in enumerate(row)]
            for r, row in enumerate(boxes)
        ]
        for (row, column), best in best_texts.items():
            if best.rivals:
                cells[row][column].evidence["odds"] = dict(best.rivals)
        self._carry(cells)
        audit = Audit(cells, self.survey.point, lambda place, text: self._odds(cells, place, text))
        values = [[audit.value((row, column)) for column in range(len(own))] for row, own in enumerate(cells)]
        sums = self.survey.form.sums(len(cells)) if self.survey.form and self.survey.form.totals else sums_in(values)
        records = self._audited(audit, sums)
        formats = [self.survey.described(column) for column in range(len(cells[0]))]
        return cells, {"decimal_mark": self.survey.point, "formats": formats, "sums": records}
