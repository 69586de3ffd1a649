"""Tables, and their CSV, Markdown, LaTeX and HTML forms. Text stays text in each."""

import csv
import html
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
_LATEX |= {sign: "\\" + sign for sign in "&%$#_{}"}
_LATEX |= {"≥": r"$\geq$", "±": r"$\pm$", "×": r"$\times$", "−": "$-$", "γ": r"$\gamma$", "δ": r"$\delta$"}
_LATEX |= {"η": r"$\eta$", "σ": r"$\sigma$", "ε": r"$\varepsilon$", "β": r"$\beta$", "λ": r"$\lambda$"}

_VERDICT_STYLES = {"matches": "holds", "exceeds": "holds", "falls short": "fails", "inconclusive": "open"}
_LONGEST_LABEL = 24


def printable(text: object) -> str:
    """Without control characters, which a terminal would obey, or bytes that are not text."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def show(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, Real) and not isinstance(value, Integral):
        number = float(value)
        return f"{number:.3f}" if 0 < abs(number) < 0.1 else f"{number:.2f}"
    return printable(value)


def markdown_text(text: str) -> str:
    escaped = re.sub(r"([\\`*\[\]|~$]|(?<!\w)_|_(?!\w)|__)", lambda m: "".join("\\" + c for c in m[0]), text)
    return html.escape(escaped, quote=False)


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)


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
    name: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""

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
        header, *body = (" & ".join(map(latex_text, row)) + r" \\" for row in self.cells)
        layout = "".join("r" if right else "l" for right in self.numeric)
        lines = [rf"\begin{{tabular}}{{{layout}}}", r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}"]
        return "\n".join(lines) + "\n"

    def html(self) -> str:
        """A table of prose turns into one card for each row on a narrow screen; each cell carries its heading."""
        header, *body = self.cells

        def cell(tag: str, text: str, title: str, right: bool) -> str:
            styles = ["n"] * right + [style for word, style in _VERDICT_STYLES.items() if text.split(" (")[0] == word]
            attributes = f' class="{" ".join(styles)}"' * bool(styles) + f' data-label="{html.escape(title)}"' * prose
            return f"<{tag}{attributes}>{html.escape(text)}</{tag}>"

        def line(row: list[str], tag: str) -> str:
            return f"<tr>{''.join(cell(tag, *one) for one in zip(row, header, self.numeric, strict=True))}</tr>\n"

        prose = any(len(text) > _LONGEST_LABEL for row in body for text in row)
        rows = f"<thead>{line(header, 'th')}</thead><tbody>\n{''.join(line(row, 'td') for row in body)}</tbody>"
        return f'<div class="wide"><table class="{"prose" if prose else "figures"}">{rows}</table></div>'
