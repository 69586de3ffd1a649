"""A report's content, and its files: Markdown, self-contained HTML, tables and figures."""

import base64
import hashlib
import html
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from digitrec.report.figures import Figure
from digitrec.report.glyphs import key_note, legible
from digitrec.report.tables import Table, csv_text, markdown_text, printable
from digitrec.runner.cache import Cache, CacheUnwritable
from digitrec.support.archive import to_json
from digitrec.support.fingerprint import code_digest, digest, installed

Exhibit = Table | Figure


def png(figure: Figure) -> bytes:
    """Drawing is most of a cached run's time, so pictures are cached as well."""
    content = hashlib.sha256(to_json(asdict(figure)).encode()).hexdigest()
    tools = code_digest("digitrec.report.drawing"), installed("matplotlib"), legible(figure)[1:]
    name = f"figure-{digest(content, tools)}"
    cache = Cache()
    if entry := cache.read(name):
        return entry["png"].tobytes()
    from digitrec.report.drawing import draw

    picture = draw(figure)
    with suppress(CacheUnwritable):
        cache.write(name, {"png": np.frombuffer(picture, np.uint8)})
    return picture


def _note(exhibit: Exhibit) -> str:
    return " ".join(filter(None, [exhibit.note, key_note(exhibit) if isinstance(exhibit, Figure) else ""]))


def _list(links: Sequence[tuple[str, str]]) -> str:
    items = (f'<li><a href="{html.escape(target)}">{html.escape(text)}</a></li>' for text, target in links)
    return f"<nav><ul>{''.join(items)}</ul></nav>"


@dataclass(frozen=True)
class Document:
    title: str
    paragraphs: Sequence[str]
    exhibits: Sequence[Exhibit]
    links: Sequence[tuple[str, str]] = ()  # Text and target of other pages.

    def markdown(self) -> str:
        parts = [f"# {markdown_text(printable(self.title))}", *map(markdown_text, self.paragraphs)]
        parts.append("\n".join(f"- [{markdown_text(text)}]({target})" for text, target in self.links))
        for one in self.exhibits:
            title = markdown_text(one.title)
            body = one.markdown().rstrip() if isinstance(one, Table) else f"![{title}](figures/{one.name}.png)"
            parts += [f"## {title}", body, markdown_text(_note(one))]
        return "\n\n".join(filter(None, parts)) + "\n"

    def pictures(self) -> dict[str, bytes]:
        return {one.name: png(one) for one in self.exhibits if isinstance(one, Figure)}

    def html(self, pictures: dict[str, bytes]) -> str:
        title, style = html.escape(printable(self.title)), Path(__file__).with_name("page.css").read_text("utf-8")
        parts = [
            '<!doctype html>\n<html lang="en"><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width,initial-scale=1">',
            f"<title>{title}</title><style>\n{style}</style><h1>{title}</h1>",
            *(f"<p>{html.escape(text)}</p>" for text in self.paragraphs if text),
            *([f"<h2>Reports</h2>{_list(self.links)}"] if self.links else []),
            f"<h2>Contents</h2>{_list([(one.title, f'#part-{n}') for n, one in enumerate(self.exhibits, 1)])}",
        ]
        for number, one in enumerate(self.exhibits, 1):
            parts.append(f'<h2 id="part-{number}">{html.escape(one.title)}</h2>')
            if isinstance(one, Table):
                parts.append(one.html())
            else:
                data = base64.b64encode(pictures[one.name]).decode()
                parts.append(f'<img alt="{html.escape(one.title)}" src="data:image/png;base64,{data}">')
            parts += [f"<p>{html.escape(note)}</p>"] if (note := _note(one)) else []
        return "\n".join([*parts, "</html>\n"])

    def files(self) -> dict[str, str | bytes]:
        pictures = self.pictures()
        files: dict[str, str | bytes] = {"report.md": self.markdown(), "report.html": self.html(pictures)}
        for one in self.exhibits:
            if isinstance(one, Table):
                forms = {"csv": one.csv(), "md": one.markdown(), "tex": one.latex()}
                files |= {f"tables/{one.name}.{suffix}": text for suffix, text in forms.items()}
            else:
                files[f"figures/{one.name}.png"] = pictures[one.name]
                if numbers := one.numbers():
                    files[f"figures/{one.name}.csv"] = csv_text(numbers)
        return files
