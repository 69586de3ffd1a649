"""Tables, and their CSV, Markdown and LaTeX forms. Text stays text in each."""

import csv
import html
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

# How LaTeX writes each sign. The tables compile with no package, whatever text they hold.
_SIGNS = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_SIGNS |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
_SIGNS |= {sign: "\\" + sign for sign in "&%$#_{}"}
_SIGNS |= {"“": "``", "”": "''", "‘": "`", "’": "'", "–": "--", "—": "---", "…": r"\ldots{}", "ß": r"\ss{}"}
_MATHEMATICS = {"≥": r"\geq", "≤": r"\leq", "±": r"\pm", "×": r"\times", "−": "-", "·": r"\cdot", "→": r"\to"}
_MATHEMATICS |= {"°": r"^\circ", "²": "^2", "½": r"\frac12", "√": r"\surd", "≈": r"\approx", "Σ": r"\Sigma"}
_MATHEMATICS |= {"α": r"\alpha", "β": r"\beta", "γ": r"\gamma", "δ": r"\delta", "ε": r"\varepsilon", "η": r"\eta"}
_MATHEMATICS |= {"θ": r"\theta", "λ": r"\lambda", "μ": r"\mu", "σ": r"\sigma", "τ": r"\tau"}
_SIGNS |= {sign: f"${command}$" for sign, command in _MATHEMATICS.items()}
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u030c": "v", "\u0327": "c"}

_LONGEST_UNWRAPPED = 30  # Characters. A column with longer cells wraps, or it would run off the page.
_WRAPPED_SHARE = 0.3  # Of the line's width.


class Link(str):
    """Text that leads somewhere in a report. Elsewhere it is plain text."""

    target: str

    def __new__(cls, text: str, target: str = "") -> "Link":
        link = super().__new__(cls, text)
        link.target = target
        return link


def anchor(heading: str) -> str:
    """A heading's address within its page, by GitHub's rule."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def printable(text: object) -> str:
    """Without control characters, which a terminal would obey, or bytes that are not text."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def show(value: Any) -> str:
    """A cell as a reader sees it."""
    if value is None:
        return ""
    if isinstance(value, Real) and not isinstance(value, Integral):
        number = float(value)
        return f"{number:.3f}" if 0 < abs(number) < 0.1 else f"{number:.2f}"
    return Link(printable(value), value.target) if isinstance(value, Link) else printable(value)


def markdown_text(text: str) -> str:
    if isinstance(text, Link):
        return f"[{markdown_text(str(text))}]({text.target})"
    escaped = re.sub(r"([\\`*\[\]|~$]|(?<!\w)_|_(?!\w)|__)", lambda m: "".join("\\" + c for c in m[0]), text)
    return html.escape(escaped, quote=False)


def _latex_character(character: str) -> str:
    if character.isascii() or character in _SIGNS:
        return _SIGNS.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}]"  # The standard fonts lack it.


def _latex_text(text: str) -> str:
    return "".join(map(_latex_character, text))


def _latex_column(cells: Sequence[str], is_numeric: bool) -> str:
    if is_numeric:
        return "r"
    if max(map(len, cells)) > _LONGEST_UNWRAPPED:
        return rf"p{{{_WRAPPED_SHARE}\linewidth}}"
    return "l"


def spreadsheet_text(value: Any) -> Any:
    """An apostrophe before text that a spreadsheet would run as a formula."""
    risky = isinstance(value, str) and len(value) > 1 and value.lstrip()[:1] in tuple("=+-@")
    return f"'{value}" if risky and not re.fullmatch(r"[-+]?[\d.,]+", value) else value


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [f"{cell:.6g}" if isinstance(cell, float) else spreadsheet_text(cell) for cell in row] for row in rows
    )
    return out.getvalue()


@dataclass(frozen=True)
class Table:
    """A table of a report. It is also written to ``tables/``, as CSV, Markdown and LaTeX.

    Parameters
    ----------
    name : str
        Of its files, without the ending.
    title : str
    columns : sequence of str
    rows : sequence of sequences
        Of text, numbers, or None for an empty cell.
    note : str, optional
        Shown below it.
    most_shown : int, optional
        The report has only so many rows. The files have all.
    """

    name: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    most_shown: int | None = None

    @property
    def numeric(self) -> list[bool]:
        return [all(not isinstance(row[i], str) for row in self.rows) for i in range(len(self.columns))]

    @property
    def cells(self) -> list[list[str]]:
        """As shown, the header first."""
        return [[show(cell) for cell in row] for row in [self.columns, *self.rows]]

    def csv(self) -> str:
        return csv_text([self.columns, *self.rows])

    def markdown(self) -> str:
        lines = [[markdown_text(cell) for cell in row] for row in self.cells]
        lines.insert(1, ["---:" if right else "---" for right in self.numeric])
        return "".join(f"| {' | '.join(line)} |\n" for line in lines)

    def latex(self) -> str:
        cells = self.cells
        header, *body = (" & ".join(map(_latex_text, row)) + r" \\" for row in cells)
        layout = "".join(map(_latex_column, zip(*cells, strict=True), self.numeric))
        lines = [rf"\begin{{tabular}}{{{layout}}}", r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}"]
        return "\n".join(lines) + "\n"

    def in_report(self) -> str:
        shown = replace(self, rows=self.rows[: self.most_shown])
        rest = f"\ntables/{self.name}.csv has all {len(self.rows)}." if len(shown.rows) < len(self.rows) else ""
        return (shown.markdown() + markdown_text(rest)).rstrip()

    def forms(self) -> dict[str, str]:
        """By the suffix of each one's file."""
        return {"csv": self.csv(), "md": self.markdown(), "tex": self.latex()}


class Explanations(Table):
    """Rows of a heading and its text. In a report each is a section, so that a link can lead to it."""

    def in_report(self) -> str:
        sections = ((markdown_text(heading), " ".join(map(markdown_text, text))) for heading, *text in self.cells[1:])
        return "\n\n".join(f"### {heading}\n\n{text.strip()}" for heading, text in sections)
