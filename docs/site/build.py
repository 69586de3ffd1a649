"""Builds the site from the Markdown as it lies in the repository, so that every link works in both."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import yaml

import digitrec

ROOT = Path(__file__).resolve().parents[2]
CONFIG, PAGES, SITE = ROOT / "mkdocs.yml", ROOT / "build" / "manual", ROOT / "site"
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
    """The pages, and all that they lead to. What is missing is left for Zensical to report."""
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
        "digitrec.pages.tables.Table": "[to_pandas]",
    }
    entries = [
        f"::: {name}\n    options: {{members: {members[name]}}}" if name in members else f"::: {name}"
        for name in dict.fromkeys([*sorted(names, key=lambda name: name.split(".")[-1][0].isupper()), *members])
    ]
    return "\n\n".join(["# Python API", "[Python](python.md) shows these at work.", *entries])


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def _gather(name: str) -> None:
    if _is_source(name):
        text = (ROOT / name).read_text(encoding="utf-8")
        _write(PAGES / f"{name}.md", f"# {name}\n\n````{_LANGUAGES[Path(name).suffix]}\n{text}````\n")
    elif name.endswith(".md"):
        text = (ROOT / name).read_text(encoding="utf-8")
        _write(PAGES / name, _LINK.sub(lambda link: link[0] + ".md" * _is_source(_target(name, link[1])), text))
    else:
        (PAGES / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, PAGES / name)


def _search_from_disk() -> None:
    """On file: pages a browser neither fetches the index nor starts a worker from a file. So both become scripts.

    Zensical's own plugin for this loads a script from another host.
    """
    (worker,) = SITE.glob("assets/javascripts/workers/search*.js")
    source = json.dumps(worker.read_text(encoding="utf-8"))
    shim = f"""if (location.protocol === "file:") window.Worker = class extends Worker {{
  constructor() {{ super(URL.createObjectURL(new Blob([{source}]))); }}
}};"""
    _write(SITE / "from_disk.js", shim)
    _write(SITE / "search.js", f"var __index = {(SITE / 'search.json').read_text(encoding='utf-8')};")


if __name__ == "__main__":
    shutil.rmtree(PAGES, ignore_errors=True)
    nav = yaml.load(CONFIG.read_text(encoding="utf-8"), yaml.BaseLoader)["nav"]
    for found in _reachable([*_pages_in(nav), "docs/site/manual.css"]):
        _gather(found)
    _write(PAGES / API, _api())
    subprocess.run([sys.executable, "-m", "zensical", "build", "--clean", "--strict"], cwd=ROOT, check=True)
    _search_from_disk()
