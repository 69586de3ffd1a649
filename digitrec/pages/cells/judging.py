"""From what each cell shows to the table's answers: by the cell itself, and by its row and column."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from digitrec._util.errors import InputError
from digitrec._util.parallel import thread_map
from digitrec.methods.lines.decoding import log_odds
from digitrec.methods.lines.doubts import UNREAD_DOT
from digitrec.methods.lines.pattern import Pattern
from digitrec.methods.lines.spelling import DOUBTS, FADED, OTHER
from digitrec.pages.cells.doubts import Number, doubts_about
from digitrec.pages.cells.sightings import BestText, Sighting
from digitrec.pages.cells.survey import Survey
from digitrec.pages.cells.table import DOUBTFUL, SURE, Cell, Place, Table
from digitrec.pages.cells.typeface import compare_digits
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

    def _number(self, place: Place, best: BestText, box: Box) -> Cell:
        cell = Cell("number", self._confidence(best), box, best.text, suggestion=best.suggestion)
        of_the_ink = self.survey.sightings[place].doubt_about(best.text or "")
        cell.confidence *= of_the_ink.factor
        if of_the_ink.cause:
            cell.doubt(f"{of_the_ink.cause.capitalize()}.", cell.confidence)
        # A sum can vouch for a point, but not for the k of 1.5k.
        if of_the_ink.cause not in (None, DOUBTS[FADED], UNREAD_DOT):
            cell.evidence.says_more = True
        for doubt in doubts_about(Number(self.survey, place, best)):
            cell.doubt(doubt)
        return cell

    def _cell(self, place: Place, best: BestText | None, box: Box) -> Cell:
        kind = self.survey.contents[place[0]][place[1]].kind
        if kind == "words":
            return Cell("text", _PLAINLY_WORDS, box)
        if kind == "figures":
            return Cell("rejected", 0, box, warning="It holds several numbers.")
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

    def odds(self, cell: Cell, place: Place, text: str) -> float:
        """Of a cell's showing this text, against the one that was read. The cell keeps them."""
        one = self.survey.sightings[place]
        if len(one.views) == 1:
            one.look_again(None)
        cell.evidence.odds[text] = float(one.weight_of_digits(text) / max(one.weight_of_digits(cell.text or ""), 1e-9))
        return cell.evidence.odds[text]

    def fill_in(self, table: Table) -> None:
        """Give a blank table its cells, its decimal mark and its formats."""
        sightings = self.survey.sightings
        compare_digits([one for place, one in sightings.items() if not self.survey.of_words[place]])
        best_texts = dict(zip(sightings, thread_map(self._best_text, sightings), strict=True))
        for (row, column), blank in table.cells():
            best = best_texts.get((row, column))
            table.rows[row][column] = cell = self._cell((row, column), best, blank.box)
            cell.evidence.odds = dict(best.rivals) if best else {}
        table.decimal_mark = self.survey.point
        table.formats = list(map(self.survey.described, range(table.width)))
