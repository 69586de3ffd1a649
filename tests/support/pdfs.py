"""Small PDFs with text of their own, in points from the top left of the page."""

from dataclasses import dataclass, field
from pathlib import Path

import pypdfium2

WIDTH, HEIGHT = 595, 842
PROSE = "the survey was made in each of the districts, and its results are shown here"


def _width(text, size):
    """In Helvetica: exact for numbers, and about right for words."""
    return size * sum(0.278 if letter in " .,il" else 0.333 if letter in "()-r" else 0.556 for letter in text)


@dataclass
class Sheet:
    drawn: list = field(default_factory=list)
    turned: bool = False  # Its content runs up the page.

    def text(self, x, y, text, size=10, align="left", before=""):
        x -= {"left": 0, "centre": 0.5, "right": 1}[align] * _width(text, size)
        self.drawn.append(f"q {before} BT /F {size} Tf {x} {HEIGHT - y} Td <{text.encode('cp1252').hex()}> Tj ET Q")
        return self

    def fill(self, left, top, right, bottom, grey=0):
        self.drawn.append(f"q {grey} g {left} {HEIGHT - bottom} {right - left} {bottom - top} re f Q")
        return self

    def rule(self, left, y, right):
        return self.fill(left, y, right, y + 0.6)

    def prose(self, x, y, lines, letters=None):
        for line in range(lines):
            self.text(x, y + 12 * line, PROSE[:letters])
        return self

    def rows(self, rows, y, left=60, first=240, step=70, pitch=16, **style):
        """Labels from `left`, and the other cells up to their columns' right ends. A line break wraps a label."""
        for label, *cells in rows:
            for line, text in enumerate(label.split("\n")):
                self.text(left, y + 11 * line, text, **style)
            for column, text in enumerate(cells):
                self.text(first + step * column, y, text, align="right", **style)
            y += pitch + 11 * label.count("\n")
        return self

    def table(self, rows, y, left=60, first=240, step=70, **style):
        """With a rule above, one below the headings, and one at the foot."""
        right = first + step * (len(rows[0]) - 2) + 4
        foot = y + 16 * len(rows) + 11 * sum(row[0].count("\n") for row in rows) - 10
        self.rule(left - 4, y - 12, right).rule(left - 4, y + 4, right).rule(left - 4, foot, right)
        return self.rows(rows, y, left, first, step, **style)


def pdf_of(name, *sheets, names=""):
    """`names` are lines of a map that gives the font's codes other characters than it draws."""
    cmap = f"begincmap {len(names.splitlines())} beginbfchar {names} endbfchar endcmap"
    font = f"<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding{'/ToUnicode 4 0 R' * bool(names)}>>"
    kids = " ".join(f"{5 + 2 * n} 0 R" for n in range(len(sheets)))
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        f"<</Type/Pages/Kids[{kids}]/Count {len(sheets)}>>",
        font,
        _stream(cmap),
    ]
    for n, sheet in enumerate(sheets):
        page = f"/MediaBox[0 0 {WIDTH} {HEIGHT}]/Resources<</Font<</F 3 0 R>>>>/Contents {6 + 2 * n} 0 R"
        turn = f"0 1 -1 0 {HEIGHT} 0 cm " * sheet.turned
        objects += [f"<</Type/Page/Parent 2 0 R{page}>>", _stream(turn + "\n".join(sheet.drawn))]
    body, offsets = "%PDF-1.4\n", []
    for number, one in enumerate(objects, 1):
        offsets.append(f"{len(body):010} 00000 n \n")
        body += f"{number} 0 obj\n{one}\nendobj\n"
    count = len(objects) + 1
    index = f"xref\n0 {count}\n0000000000 65535 f \n{''.join(offsets)}"
    Path(name).write_text(
        f"{body}{index}trailer<</Size {count}/Root 1 0 R>>\nstartxref\n{len(body)}\n%%EOF", newline=""
    )
    return name


def _stream(text):
    return f"<</Length {len(text)}>>\nstream\n{text}\nendstream"


def scan_of(pdf, dpi=200):
    """Its first page as a picture."""
    name = f"{pdf}.png"
    with pypdfium2.PdfDocument(pdf) as document:
        document[0].render(scale=dpi / 72).to_pil().save(name)
    return name


def shown(table):
    """Each cell's number or words."""
    return [[cell["text"] or cell["words"] or "" for cell in row] for row in table["rows"]]
