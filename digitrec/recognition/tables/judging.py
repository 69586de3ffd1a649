"""From what each cell shows to the table's answers: by the cell itself, its row and column, and the sums."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from digitrec.detection.tables.cells import Content
from digitrec.imaging.geometry import Box
from digitrec.models.calibration import Calibration
from digitrec.recognition.tables.brackets import Meaning, Style, meanings_of
from digitrec.recognition.tables.elements import DOUBTFUL, SURE, Cell, Record
from digitrec.recognition.tables.evidence import LIKELY, Evidence, Outlook, Verdict
from digitrec.recognition.tables.form import Form
from digitrec.recognition.tables.formats import Format, counting, formats_of
from digitrec.recognition.tables.sums import Audit, Place, Sum, sums_in
from digitrec.recognition.tables.typeface import compare_digits
from digitrec.recognition.tables.values import decimal_mark, is_ambiguous, leading, marks_shown, parts_of
from digitrec.sequence.decoding import log_odds
from digitrec.sequence.pattern import Pattern
from digitrec.sequence.spelling import DOUBTS, FADED, LETTER, OTHER
from digitrec.support.errors import InputError
from digitrec.support.parallel import thread_map

_SETTLED = 0.99  # With this chance, a cell needs no second look.
_FEWEST = 3  # Filled cells. Fewer do not show that a row or a column is one of words.
_OF_WORDS = 0.45  # Of a row's or a column's filled cells. With fewer numbers, it holds headings or names.
_OF_DIGITS = 0.7  # Of a table's numbers.
_AMONG_WORDS = 0.005  # The weight of a number there: a B passes for an 8 more often than an 8 stands among grades.
_AMONG_NUMBERS = 5  # The same, where the row and the column both hold numbers.
_PLAINLY_WORDS = 0.9  # Among numbers, a text with less chance is a number that could not be read.
_USUAL = 0.3  # A number has lost its point only if it is then at least so usual. 57 among 40.5 has not.
_STATED_SLIP = 0.05  # The least share of lost points, where a form says that they belong.
_NO_INK = 0.999  # The confidence that a cell with no ink is empty. Fainter pencil than the paper's grain leaves none.
_DASH = 0.95  # The same for a dash, which may be a stray stroke.
_CONTESTED = 0.25  # Of the numbers that show one decimal mark. If as many show the other, neither is sure.
_CROSSED = 0.35  # Of a row's or a column's numbers. A few run over their edges on any handwritten page.


@cache
def pattern_of(expression: str, symbols: tuple[str, ...]) -> Pattern:
    """Columns and pages share a few patterns, and building one takes a while."""
    return Pattern.parse(expression, symbols)


def is_number(verdict: Verdict) -> bool:
    """Whether it is likely one."""
    return bool(verdict.text) and verdict.chance >= LIKELY


@dataclass(frozen=True)
class Judge:
    """Reads one table as a whole.

    Parameters
    ----------
    contents : sequence of sequence of Content
        Row by row.
    evidence : mapping
        For each cell that has a line.
    calibration : Calibration
    form : Form, optional
    """

    contents: Sequence[Sequence[Content]]
    evidence: Mapping[Place, Evidence]
    calibration: Calibration
    form: Form | None = None

    def __post_init__(self) -> None:
        for one in () if self._is_of_digits else self.evidence.values():
            if one.digit and {LETTER, OTHER} & set(one.spelling):  # Among longer numbers, that is no blurred digit.
                one.hear(None)
        for place in (place for place, meaning in self._brackets.items() if not meaning.is_negative):
            self.evidence[place].pass_over_brackets()

    def _confidence(self, verdict: Verdict) -> float:
        return float(self.calibration.confidence(np.array(log_odds(verdict.chance))))

    def _is_clear(self, one: Evidence) -> bool:
        """Whether a cell is sure by itself. The table may then doubt its reading, but not replace it."""
        return self._confidence(one.alone) >= SURE

    @cached_property
    def _brackets(self) -> dict[Place, Meaning]:
        def style(one: Evidence) -> Style:
            return "bracketed" if one.is_bracketed else "minus" if "-" in (one.first.text or "") else "bare"

        amounts = {place: one for place, one in self.evidence.items() if parts_of(one.first.text, ".")}
        return meanings_of({place: style(one) for place, one in amounts.items() if not self._is_heading(place[0])})

    @cached_property
    def _is_of_digits(self) -> bool:
        """Whether most of its numbers are single digits."""
        lengths = [len(one.first.text or "") for one in self.evidence.values() if is_number(one.first)]
        return lengths.count(1) > _OF_DIGITS * len(lengths)

    @cached_property
    def _counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Which cells are filled, and how much each of those looks like a number."""
        shape = len(self.contents), len(self.contents[0])
        filled, numbers = np.zeros(shape, bool), np.zeros(shape)
        for (row, column), one in self.evidence.items():
            is_faint = self.contents[row][column].kind == "faint"
            filled[row, column] = one.first.text != "" and not (one.is_dash or is_faint)
            numbers[row, column] = filled[row, column] * (1 - one.wordiness)
        return filled, numbers

    @cached_property
    def _of_words(self) -> np.ndarray:
        """Which cells stand in a row of headings, or in a column of names."""
        filled, numbers = self._counts

        most = _OF_WORDS / 2 if self._is_of_digits else _OF_WORDS  # A blurred digit passes for a letter.

        def wordy(filled: np.ndarray, numbers: np.ndarray) -> np.ndarray:
            return (filled.sum(axis=1) >= _FEWEST) & (numbers.sum(axis=1) < most * filled.sum(axis=1))

        columns = wordy(filled.T, numbers.T)
        if self.form:
            columns = np.array([one.kind == "text" for one in self.form.columns])
        return wordy(filled[:, ~columns], numbers[:, ~columns])[:, None] | columns

    def _is_heading(self, row: int) -> bool:
        return bool(self.form and row < self.form.headings)

    def _columns(self, least: float) -> list[list[str]]:
        """For each column, the first readings of its numbers that have at least this chance."""
        columns: list[list[str]] = [[] for _ in self.contents[0]]
        for place, one in self.evidence.items():
            is_of_the_body = self._counts[0][place] and not (self._of_words[place] or self._is_heading(place[0]))
            if is_of_the_body and one.first.text and one.first.chance >= least:
                columns[place[1]].append(one.first.text)
        return columns

    @cached_property
    def _likely(self) -> list[list[str]]:
        """Those that may shape a column's format."""
        return self._columns(LIKELY)

    @cached_property
    def point(self) -> str:
        """The table's decimal mark."""
        return decimal_mark(self._columns(SURE))

    @cached_property
    def _has_unclear_mark(self) -> list[bool]:
        """For each column, whether its 12.500 could as well be thousands as decimals."""
        fewer, more = sorted(marks_shown(self._columns(SURE))[mark] for mark in ".,")
        if more:
            return [fewer >= _CONTESTED * more] * len(self._likely)
        # Nothing shows the mark. But among whole numbers such as 985, three decimals would be odd.
        return [
            any("." in text for text in texts) and sum(map(str.isdecimal, texts)) >= _CONTESTED * len(texts)
            for texts in self._likely
        ]

    def _stated(self, column: int) -> str | None:
        return self.form.columns[column].pattern if self.form else None

    @cached_property
    def formats(self) -> list[Format | None]:
        """Of each column. A form's pattern comes before what the cells show."""
        inferred = formats_of(self._likely, self.point)
        return [Format(own, self.point) if (own := self._stated(n)) else one for n, one in enumerate(inferred)]

    @cached_property
    def _slip(self) -> float:
        """How often a point is lost on this page. A single case may be a true exception, so it does not count."""
        pairs = [(form, text) for form, texts in zip(self.formats, self._likely, strict=True) if form for text in texts]
        mended = [(form, parts_of(form.mended(text), self.point)) for form, text in pairs if not form.allows(text)]
        lost = sum(bool(parts and form.usualness(parts, None) > _USUAL) for form, parts in mended)
        return max(0, lost - 1) / max(1, sum(form.decimals != 0 for form, _ in pairs))

    @cached_property
    def _due(self) -> list[dict[int, str]]:
        """For each column that counts the rows."""
        texts = {place: one.first.text for place, one in self.evidence.items() if is_number(one.first)}
        rows, columns = self._counts[0].shape
        return [counting([texts.get((row, column)) for row in range(rows)]) for column in range(columns)]

    def _outlook(self, place: Place) -> Outlook:
        if self._of_words[place]:
            return Outlook(of_numbers=_AMONG_WORDS)
        if self._is_heading(place[0]) or not (form := self.formats[place[1]]):
            return Outlook()
        slip = max(self._slip, _STATED_SLIP if self._stated(place[1]) else 0)
        return Outlook(form, slip, _AMONG_NUMBERS, self._due[place[1]].get(place[0]))

    def _verdict(self, place: Place) -> Verdict:
        one, outlook = self.evidence[place], self._outlook(place)
        verdict = one.verdict(outlook, self.point)
        is_odd = bool(outlook.format and verdict.text and not outlook.format.allows(verdict.text))
        is_settled = (verdict.chance >= _SETTLED and not is_odd) or (self._of_words[place] and verdict.text is None)
        if is_settled and (verdict.text == one.alone.text or not self._is_clear(one)):
            return verdict
        pattern = None
        with suppress(InputError):  # A user's model may lack a symbol that the format has.
            pattern = pattern_of(outlook.format.expression, tuple(one.network.alphabet)) if outlook.format else None
        one.look_again(pattern)
        return one.verdict(outlook, self.point, self._is_clear(one))

    def _doubts(self, place: Place, verdict: Verdict) -> list[str]:
        """What speaks against a number."""
        content, form = self.contents[place[0]][place[1]], self._outlook(place).format
        own = parts_of(self.evidence[place].first.text, self.point)
        doubts = {
            "It stands among words.": self._of_words[place],
            "It is unlike the other numbers of its column.": form and form.is_exception(verdict.text or "", own),
            f"The rest of the table suggests {verdict.suggestion}.": verdict.suggestion,
            "Its brackets may or may not make it negative.": place in self._brackets
            and not self._brackets[place].is_sure,
            "Its mark may part thousands or decimals.": self._has_unclear_mark[place[1]]
            and is_ambiguous(verdict.text or ""),
            "It breaks the count of its column.": self._due[place[1]].get(place[0], verdict.text) != verdict.text,
            "Its decimal point was not seen, and comes from its column's format.": verdict.is_inferred,
            "The writing runs over the edge of its cell or of the picture, or has a wide gap.": not content.is_clear,
            "The writing is very faint or small.": content.kind == "faint",
            "The cell holds more than one line.": content.kind == "several",
        }
        return [doubt for doubt, applies in doubts.items() if applies]

    def _number(self, place: Place, verdict: Verdict, box: Box) -> Cell:
        cell = Cell("number", self._confidence(verdict), box, verdict.text, suggestion=verdict.suggestion)
        of_the_ink = self.evidence[place].doubt_about(verdict.text or "")
        cell.confidence *= of_the_ink.factor
        if of_the_ink.cause:
            cell.doubt(f"{of_the_ink.cause.capitalize()}.", cell.confidence)
        if of_the_ink.cause not in (None, DOUBTS[FADED]):  # A sum can vouch for a point, but not for the k of 1.5k.
            cell.evidence["says_more"] = True
        for doubt in self._doubts(place, verdict):
            cell.doubt(doubt)
        return cell

    def _cell(self, place: Place, verdict: Verdict | None, box: Box) -> Cell:
        kind = self.contents[place[0]][place[1]].kind
        if verdict is None and kind != "mark":
            return Cell("dash", _DASH, box) if kind == "dash" else Cell("blank", _NO_INK, box)
        confidence = self._confidence(verdict) if verdict else 0
        if not verdict or verdict.text == "" or (kind == "faint" and (not verdict.text or confidence < SURE)):
            return Cell("blank", DOUBTFUL, box, verdict.number if verdict else None, warning="It holds some mark.")
        one, is_stated_text = self.evidence[place], self.form and self.form.columns[place[1]].kind == "text"
        if verdict.text and not is_stated_text and (self._is_clear(one) or not self._of_words[place]):
            return self._number(place, verdict, box)
        if one.is_dash:
            return Cell("dash", confidence, box)
        if self._of_words[place] or (verdict.chance >= _PLAINLY_WORDS and one.wordiness == 1):
            return Cell("text", confidence if verdict.text is None else 1 - confidence, box)
        cause = "It has a sign such as <, ± or ½." if OTHER in one.spelling else "It could not be read as a number."
        return Cell("rejected", 1 - confidence, box, verdict.number, warning=cause)

    @cached_property
    def grid_doubts(self) -> np.ndarray:
        """For each cell, the chance that an edge of its row or its column is wrong or missing.

        That is the share of the numbers there whose writing does not sit in its cell, if they are too many for chance.
        """
        filled = self._counts[0] & ~self._of_words
        is_odd = filled & np.array(
            [[one.kind == "several" or not one.is_clear for one in row] for row in self.contents]
        )

        def shares(is_odd: np.ndarray, filled: np.ndarray) -> np.ndarray:
            share = is_odd.sum(axis=1) / np.maximum(filled.sum(axis=1), 1)
            return share * (share > _CROSSED) * (is_odd.sum(axis=1) > 1)

        columns = shares(is_odd.T, filled.T)
        return np.maximum(shares(is_odd[:, columns == 0], filled[:, columns == 0])[:, None], columns)

    def _carry(self, cells: list[list[Cell]]) -> None:
        """Complete the numbers whose leading digits are printed only once, in the columns where the form says so."""
        ways = [column.carry for column in self.form.columns] if self.form else []
        latest: dict[tuple[str | None, int], Place] = {}  # The last whole number of each run.
        for row, column in np.ndindex(len(cells), len(ways)):
            cell, run = cells[row][column], (ways[column], column if ways[column] == "down" else row)
            if not ways[column] or self._is_heading(row) or not (parts := parts_of(cell.text, self.point)):
                continue
            if parts.whole:
                latest[run] = row, column
            elif run in latest and not parts.sign:
                source = cells[latest[run][0]][latest[run][1]]
                cell.written, cell.guess = cell.guess, leading(source.text, self.point) + (cell.guess or "")
                cell.confidence = min(cell.confidence, source.confidence)
                cell.evidence["carried_from"] = list(latest[run])

    def _odds(self, cells: list[list[Cell]], place: Place, text: str) -> float:
        one, cell = self.evidence[place], cells[place[0]][place[1]]
        if len(one.views) == 1:
            one.look_again(None)
        odds = float(one.weight_of_digits(text) / max(one.weight_of_digits(cell.text or ""), 1e-9))
        cell.evidence.setdefault("odds", {})[text] = odds
        return odds

    def _doubt_the_grid(self, cells: Sequence[Sequence[Cell]]) -> None:
        for row, column in np.argwhere(self.grid_doubts).tolist():
            cell = cells[row][column]
            most = cell.confidence * (1 - float(self.grid_doubts[row, column]))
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

    def _described(self, column: int) -> Record | None:
        if not (form := self.formats[column]):
            return None
        least, most = map(str, form.extent) if form.extent else (None, None)
        found = {"pattern": form.expression, "decimals": form.decimals, "least": least, "most": most}
        return found | {
            "carried": bool(self.form and self.form.columns[column].carry),
            "counts": bool(self._due[column]),
            "from": "form" if self._stated(column) else "cells",
        }

    def judged(self, boxes: Sequence[Sequence[Box]]) -> tuple[list[list[Cell]], Record]:
        """The cells, and what the JSON says of the formats and the sums."""
        compare_digits([one for place, one in self.evidence.items() if not self._of_words[place]])
        _ = self._slip, self._due  # All that the cells share is worked out before the threads begin.
        verdicts = dict(zip(self.evidence, thread_map(self._verdict, self.evidence), strict=True))
        cells = [
            [self._cell((r, c), verdicts.get((r, c)), box) for c, box in enumerate(row)] for r, row in enumerate(boxes)
        ]
        for (row, column), verdict in verdicts.items():
            if verdict.rivals:
                cells[row][column].evidence["odds"] = dict(verdict.rivals)
        self._carry(cells)
        audit = Audit(cells, self.point, lambda place, text: self._odds(cells, place, text))
        values = [[audit.value((row, column)) for column in range(len(own))] for row, own in enumerate(cells)]
        sums = self.form.sums(len(cells)) if self.form and self.form.totals else sums_in(values)
        records = self._audited(audit, sums)
        formats = [self._described(column) for column in range(len(cells[0]))]
        return cells, {"decimal_mark": self.point, "formats": formats, "sums": records}
