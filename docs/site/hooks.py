"""Makes the site from the Markdown as it lies in the repository, so that every link works in both."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from mkdocs.structure.files import File

import digitrec

ROOT = Path(__file__).resolve().parents[2]
API = "docs/api.md"
_LINK = re.compile(r'(?:\]\(|src=")(?!\w+:)([^)"#]+)')
# A browser would download these. The site shows each as a page.
_LANGUAGES = {".py": "python", ".yaml": "yaml", ".cff": "yaml", ".txt": "text", "": "text"}


def _pages_in(nav) -> Iterator[str]:
    if isinstance(nav, str):
        yield nav
    else:
        for item in nav.values() if isinstance(nav, dict) else nav:
            yield from _pages_in(item)


def _target(page: str, link: str) -> str:
    return Path(os.path.normpath(Path(page).parent / link)).as_posix()


def _is_source(name: str) -> bool:
    return Path(name).suffix in _LANGUAGES and (ROOT / name).is_file()


def _reachable(pages: list[str]) -> set[str]:
    """The pages, and all that they lead to. What is missing is left for MkDocs to report."""
    found = set()
    while pages:
        if (name := pages.pop()) not in found and (ROOT / name).is_file():
            found.add(name)
            text = (ROOT / name).read_text(encoding="utf-8") if name.endswith(".md") else ""
            pages += [_target(name, link) for link in _LINK.findall(text)]
    return found


def _api() -> str:
    """The public names, each with its docstring."""
    names = [f"digitrec.{name}" for name in digitrec.__all__ if name != "estimators"]
    names += [f"digitrec.estimators.{name}" for name in digitrec.estimators.__all__ if name not in digitrec.__all__]
    members = {
        "digitrec.Dataset": "false",
        "digitrec.runner.model.Model": "[predict]",
        "digitrec.pages.cells.table.Table": "[to_pandas]",
    }
    entries = [
        f"::: {name}\n    options: {{members: {members[name]}}}" if name in members else f"::: {name}"
        for name in dict.fromkeys([*sorted(names, key=lambda name: name.split(".")[-1][0].isupper()), *members])
    ]
    return "\n\n".join(["# Python API", "[Python](python.md) shows these at work.", *entries])


def on_files(files, config):
    for name in sorted(_reachable(list(_pages_in(config.nav)))):
        if _is_source(name):
            text = (ROOT / name).read_text(encoding="utf-8")
            listing = f"# {name}\n\n````{_LANGUAGES[Path(name).suffix]}\n{text}````\n"
            files.append(File.generated(config, f"{name}.md", content=listing))
        else:
            files.append(File.generated(config, name, abs_src_path=str(ROOT / name)))
    files.append(File.generated(config, API, content=_api()))
    return files


def on_page_markdown(markdown, page, **_):
    return _LINK.sub(lambda link: link[0] + ".md" * _is_source(_target(page.file.src_uri, link[1])), markdown)
