"""A report's content, and its files: Markdown, self-contained HTML, tables and figures."""

import base64
import hashlib
import html
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass

import numpy as np

from digitrec.report.figures import Figure
from digitrec.report.tables import Table, csv_text, markdown_text, printable
from digitrec.runner.cache import Cache, CacheUnwritable
from digitrec.support.archive import to_json
from digitrec.support.fingerprint import code_digest, digest, installed

Exhibit = Table | Figure

_CSS = """
body{font:15px/1.5 system-ui,sans-serif;max-width:68rem;margin:2rem auto;padding:0 1rem;color:#1c2128}
h2{font-size:1.1rem;margin-top:2.2rem}img{max-width:100%}.wide{overflow-x:auto}
table{border-collapse:collapse}td,th{padding:.25rem .7rem;border-bottom:1px solid #d0d7de;text-align:left}
.n{text-align:right;font-variant-numeric:tabular-nums}
"""


def png(figure: Figure) -> bytes:
    """Drawing is most of a cached run's time, so pictures are cached as well."""
    content = hashlib.sha256(to_json(asdict(figure)).encode()).hexdigest()
    name = f"figure-{digest(content, code_digest('digitrec.report.drawing'), installed('matplotlib'))}"
    cache = Cache()
    if entry := cache.read(name):
        return entry["png"].tobytes()
    from digitrec.report.drawing import draw

    picture = draw(figure)
    with suppress(CacheUnwritable):
        cache.write(name, {"png": np.frombuffer(picture, np.uint8)})
    return picture


@dataclass(frozen=True)
class Document:
    title: str
    paragraphs: Sequence[str]
    exhibits: Sequence[Exhibit]

    def markdown(self) -> str:
        parts = [f"# {markdown_text(printable(self.title))}", *map(markdown_text, self.paragraphs)]
        for one in self.exhibits:
            title = markdown_text(one.title)
            body = one.markdown().rstrip() if isinstance(one, Table) else f"![{title}](figures/{one.name}.png)"
            parts += [f"## {title}", body, markdown_text(one.note)]
        return "\n\n".join(filter(None, parts)) + "\n"

    def _html(self, pictures: dict[str, bytes]) -> str:
        title = html.escape(printable(self.title))
        parts = [
            '<!doctype html>\n<html lang="en"><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width,initial-scale=1">',
            f"<title>{title}</title><style>{_CSS}</style><h1>{title}</h1>",
            *(f"<p>{html.escape(text)}</p>" for text in self.paragraphs),
        ]
        for one in self.exhibits:
            parts.append(f"<h2>{html.escape(one.title)}</h2>")
            if isinstance(one, Table):
                parts.append(one.html())
            else:
                data = base64.b64encode(pictures[one.name]).decode()
                parts.append(f'<img alt="{html.escape(one.title)}" src="data:image/png;base64,{data}">')
            parts += [f"<p>{html.escape(one.note)}</p>"] if one.note else []
        return "\n".join([*parts, "</html>\n"])

    def files(self) -> dict[str, str | bytes]:
        pictures = {one.name: png(one) for one in self.exhibits if isinstance(one, Figure)}
        files: dict[str, str | bytes] = {"report.md": self.markdown(), "report.html": self._html(pictures)}
        for one in self.exhibits:
            if isinstance(one, Table):
                forms = {"csv": one.csv(), "md": one.markdown(), "tex": one.latex()}
                files |= {f"tables/{one.name}.{suffix}": text for suffix, text in forms.items()}
            else:
                files[f"figures/{one.name}.png"] = pictures[one.name]
                if numbers := one.numbers():
                    files[f"figures/{one.name}.csv"] = csv_text(numbers)
        return files
