"""A report's content, and its files: Markdown, self-contained HTML, tables and figures."""

import base64
import hashlib
import html
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote

import numpy as np
from markdown_it import MarkdownIt
from markdown_it.token import Token

from digitrec._util.archive import to_json
from digitrec._util.fingerprint import code_digest, digest, installed
from digitrec.report.figures import Figure, rare_characters
from digitrec.report.tables import Table, anchor, csv_text, markdown_text, printable
from digitrec.runner.cache import Cache, CacheUnwritable

Exhibit = Table | Figure
Paragraph = str | Sequence[str]  # Its pieces may be links.

_VERDICT_STYLES = {"matches": "holds", "exceeds": "holds", "falls short": "fails", "inconclusive": "open"}
_INDEX = re.compile(r"(\.\./)+README\.md")  # The summary, from a report below it.
_LONGEST_LABEL = 24  # Characters. A table with a longer cell is prose.


def _text(inline: Token) -> str:
    return "".join(child.content for child in inline.children or ())


def _name_headings(tokens: Sequence[Token]) -> list[tuple[Token, str]]:
    """Give each heading its address. Returns them with their texts."""
    headings = [(token, _text(inline)) for token, inline in pairwise(tokens) if token.type == "heading_open"]
    seen = Counter[str]()
    for token, text in headings:
        name = anchor(text)
        token.attrSet("id", f"{name}-{seen[name]}" if seen[name] else name)
        seen[name] += 1
    return headings


def _style_table(table: Sequence[Token]) -> None:
    """A table of prose turns into one card for each row on a narrow screen; each cell carries its heading."""
    cells = [(token, _text(inline)) for token, inline in pairwise(table) if token.type in ("th_open", "td_open")]
    header = [text for token, text in cells if token.type == "th_open"]
    is_prose = any(len(text) > _LONGEST_LABEL for _, text in cells[len(header) :])
    table[0].attrSet("class", "prose" if is_prose else "figures")
    for number, (token, text) in enumerate(cells):
        if token.attrs.pop("style", None):  # Only figures are aligned.
            token.attrJoin("class", "n")
        if text in _VERDICT_STYLES:
            token.attrJoin("class", _VERDICT_STYLES[text])
        if is_prose:
            token.attrSet("data-label", header[number % len(header)])


def _resolve(token: Token, pictures: Mapping[str, bytes]) -> None:
    """Embed a picture, or let a link lead to a report's page and not to its Markdown."""
    if token.type == "image" and (picture := pictures.get(unquote(str(token.attrs["src"])))):
        token.attrSet("src", f"data:image/png;base64,{base64.b64encode(picture).decode()}")
    if token.type == "link_open":
        file, mark, place = str(token.attrs["href"]).partition("#")
        if file.endswith("/report.md"):
            token.attrSet("href", f"{file.removesuffix('.md')}.html{mark}{place}")
        elif _INDEX.fullmatch(file):
            token.attrSet("href", file.replace("README.md", "index.html"))


def _rendered(markdown: str, pictures: Mapping[str, bytes]) -> tuple[str, list[tuple[Token, str]]]:
    """The HTML, and its headings."""
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = parser.parse(markdown)
    headings = _name_headings(tokens)
    edges = [place for place, token in enumerate(tokens) if token.type in ("table_open", "table_close")]
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        _style_table(tokens[start:end])
    for token in tokens:
        for child in token.children or ():
            _resolve(child, pictures)
    body = parser.renderer.render(tokens, parser.options, {})
    return body.replace("<table", '<div class="wide"><table').replace("</table>", "</table></div>"), headings


def page(markdown: str, pictures: Mapping[str, bytes]) -> str:
    """One self-contained page, so the Markdown and the pictures in git give it all. Pictures go by their address."""
    body, headings = _rendered(markdown, pictures)
    parts = (
        f'<li><a href="#{one.attrs["id"]}">{html.escape(text)}</a></li>' for one, text in headings if one.tag == "h2"
    )
    body = body.replace("<h2", f"<h2>Contents</h2><nav><ul>{''.join(parts)}</ul></nav>\n<h2", 1)
    title = headings[0][1] if headings else ""
    style = Path(__file__).with_name("page.css").read_text("utf-8")
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width,initial-scale=1">\n'
        f"<title>{html.escape(title)}</title><style>\n{style}</style>\n{body}</html>\n"
    )


def _drawn(figure: Figure) -> bytes:
    from digitrec.report.drawing import draw  # A run whose pictures are cached does without matplotlib.

    return draw(figure)


def png(figure: Figure) -> bytes:
    """Drawing is most of a cached run's time, so pictures are cached as well."""
    content = to_json(asdict(figure))
    if rare_characters(content):  # Then it depends on the installed fonts too.
        return _drawn(figure)
    tools = code_digest("digitrec.report.drawing"), installed("matplotlib")
    name = f"figure-{digest(hashlib.sha256(content.encode()).hexdigest(), tools)}"
    cache = Cache()
    if entry := cache.read(name):
        return entry["png"].tobytes()
    picture = _drawn(figure)
    with suppress(CacheUnwritable):
        cache.write(name, {"png": np.frombuffer(picture, np.uint8)})
    return picture


def _paragraph(paragraph: Paragraph) -> str:
    return "".join(map(markdown_text, [paragraph] if isinstance(paragraph, str) else paragraph))


@dataclass(frozen=True)
class Document:
    title: str
    paragraphs: Sequence[Paragraph]
    exhibits: Sequence[Exhibit]

    def markdown(self) -> str:
        parts = [f"# {markdown_text(printable(self.title))}", *map(_paragraph, self.paragraphs)]
        for one in self.exhibits:
            title = markdown_text(one.title)
            body = one.in_report() if isinstance(one, Table) else f"![{title}](figures/{one.name}.png)"
            parts += [f"## {title}", body, markdown_text(one.note)]
        return "\n\n".join(filter(None, parts)) + "\n"

    def pictures(self) -> dict[str, bytes]:
        return {one.name: png(one) for one in self.exhibits if isinstance(one, Figure)}

    def html(self, pictures: dict[str, bytes]) -> str:
        return page(self.markdown(), {f"figures/{name}.png": picture for name, picture in pictures.items()})

    def files(self) -> dict[str, str | bytes]:
        """By their paths in an output folder."""
        pictures = self.pictures()
        files: dict[str, str | bytes] = {"report.md": self.markdown(), "report.html": self.html(pictures)}
        for one in self.exhibits:
            if isinstance(one, Table):
                files |= {f"tables/{one.name}.{suffix}": text for suffix, text in one.forms().items()}
            else:
                files[f"figures/{one.name}.png"] = pictures[one.name]
                if numbers := one.numbers():
                    files[f"figures/{one.name}.csv"] = csv_text(numbers)
        return files
