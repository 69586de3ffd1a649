"""Runs the manual's commands and code, and follows its links. Each page starts in a folder of example files."""

import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from manual_files import write_examples

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^(?:`([\w/.]+)`\n)?```(\w*)\n(.*?)^```", re.M | re.S)
SET_UP = ("make ", "python3 -m venv", ". .venv", "pip ", "pytest ")  # The rest of CI does these.
# What would take minutes, wait for a person, or write into the checkout, and what runs in its place.
STAND_INS = {
    "run numbers --data": "run numbers --quick --set preprocess.count=200 --set train.updates=25 --data",
    "run configs/genetic_clustering.yaml": "run genetic_clustering --dry-run",
    "run configs/forest.yaml": "run configs/forest.yaml --set split.train_limit=3000",
    "--set split=kfold": "--set split=kfold --quick",
    "--seeds 3": "--seeds 3 --quick",
    "seeds genetic_clustering": "seeds configs/small.yaml",
    "digitrec draw": "digitrec draw --no-browser --port 0 &",
    "review read/ --": "review read --",  # With an option it serves nothing, so the next line must not fit.
    "digitrec review read/": "digitrec review read/ --no-browser --port 0 &",
    "digitrec review rain": "digitrec review rain --no-browser --port 0 &",
    "digitrec cache": "DIGITREC_CACHE=spare digitrec cache",
}


def _call(command: str, folder: Path) -> str:
    done = subprocess.run(command, shell=True, cwd=folder, capture_output=True, text=True, timeout=600)
    if done.returncode:
        raise RuntimeError(f"`{command}` ended with {done.returncode}:\n{done.stderr[-2000:]}")
    return done.stdout


def _stop(server: subprocess.Popen) -> None:
    if server.poll() is not None:
        raise RuntimeError(f"`{shlex.join(server.args)}` ended by itself, with {server.returncode}.")
    server.kill()


def _run_line(line: str, folder: Path, servers: ExitStack) -> None:
    command = line.partition("  #")[0].strip()
    for written, used in STAND_INS.items():
        command = command.replace(written, used)
    if command.endswith("&"):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        servers.callback(_stop, subprocess.Popen(shlex.split(command[:-1]), cwd=folder, **quiet))
    elif not command.startswith(SET_UP):
        _call(command, folder)


def _wording(output: str) -> list[str]:
    """Without figures and rules, which differ among machines."""
    return re.sub(r"[\d.,─−+-]+", " ", output).split()


def _run_session(text: str, folder: Path) -> None:
    command, _, shown = text.removeprefix("$ ").partition("\n")
    if _wording(printed := _call(command, folder)) != _wording(shown):
        raise RuntimeError(f"`{command}` no longer prints what is shown, but:\n{printed}")


def run_page(page: Path, folder: Path) -> None:
    if page.suffix == ".py":
        _call(shlex.join([sys.executable, str(page)]), folder)
        return
    write_examples(folder)
    with ExitStack() as servers:
        for name, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
            if name:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_text(text)
            elif language == "python":
                _call(shlex.join([sys.executable, "-c", text]), folder)
            elif language == "console":
                _run_session(text, folder)
            elif language == "sh":
                for line in text.splitlines():
                    _run_line(line, folder, servers)


def problem_of(page: Path) -> str | None:
    with tempfile.TemporaryDirectory() as folder:
        try:
            run_page(page, Path(folder))
        except RuntimeError as error:
            return f"{page.relative_to(ROOT)}: {error}"
    return None


def _anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page: Path) -> list[str]:
    broken = []
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in _anchors(target)):
            broken.append(f"{page.relative_to(ROOT)}: nothing is at {file}#{anchor}")
    return broken


if __name__ == "__main__":
    chosen = [Path(name).resolve() for name in sys.argv[1:]] or [*PAGES, *sorted(ROOT.glob("examples/*.py"))]
    problems = [link for page in [*PAGES, *ROOT.glob("experiments/*/README.md")] for link in broken_links(page)]
    with ThreadPoolExecutor(2) as pool:
        problems += filter(None, pool.map(problem_of, chosen))
    sys.exit("\n".join(problems) or print(f"{len(chosen)} pages and examples work."))
