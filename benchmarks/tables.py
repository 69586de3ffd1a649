"""`digitrec table` beside Camelot on PDFs, and beside img2table on scans: time and accuracy on the same pages."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from benchmarks.harness import THREADS, ours
from digitrec.pages.reader import reader_for, results_of, sources_of
from digitrec.report.tables import Table
from scorecard.outcomes import NO_NUMBER, RIGHT
from scorecard.pages import PageSet, marks_of, page_sets, together
from scorecard.sheets import Sheet, Shown, as_sheet, truths_of, value_of

_EXAMPLE = Path(__file__).parent.parent / "examples" / "page.png"
_SCANS = 3  # Of each set, evenly spread. The peer takes many seconds for one.
_OF_PDFS = "documents/reports", "reported"

# Each prints, for each of its settings, the seconds and each page's tables. It warms up on the first page.
_IMG2TABLE = """
from img2table.document import Image
from img2table.ocr import RapidOCR

ocr = RapidOCR({"EngineConfig.onnxruntime.intra_op_num_threads": threads, "Global.log_level": "error"})
settings = {"img2table": False, "img2table, loose": True}
def read(page, loose):
    tables = Image(page, detect_rotation=True).extract_tables(ocr, loose, loose, loose)
    return [[[cell.value for cell in row] for row in table.content.values()] for table in tables]
"""
_CAMELOT = """
import camelot.parsers.ml, importlib.util, warnings

warnings.simplefilter("ignore")
# Camelot's own mending of this size does nothing with transformers 5.27, and `ml` then fails.
def with_both_edges(processor):
    if not processor.size.get("shortest_edge"):
        processor.size = dict.fromkeys(("shortest_edge", "longest_edge"), processor.size["longest_edge"])
camelot.parsers.ml.MachineLearning._normalize_processor_size = staticmethod(with_both_edges)
settings = {"Camelot, hybrid": "hybrid"} | ({"Camelot, ml": "ml"} if importlib.util.find_spec("torch") else {})
def read(page, flavor):
    return [table.data for table in camelot.read_pdf(page, pages="all", flavor=flavor)]
"""
_TIMED = """
import json, sys, time
threads, pages, found = int(sys.argv[1]), sys.argv[2:], {{}}
{peer}
for name, setting in settings.items():
    read(pages[0], setting)
    start = time.perf_counter()
    tables = [read(page, setting) for page in pages]
    found[name] = time.perf_counter() - start, tables
print(json.dumps(found))
"""

Run = tuple[float, list[list[Sheet]]]  # The seconds, and each page's tables.


def _python(peer: str) -> Path:
    """The Makefile sets it up."""
    return Path(sys.prefix, peer, "bin", "python")


def _as_sheet(rows: list[list[str | None]]) -> Sheet:
    def cell(text: str | None) -> Shown:
        value = value_of(text and text.replace("·", "."))
        return Shown(value, "" if value is not None else (text or "").strip())

    return [list(map(cell, row)) for row in rows]


def _peers(peer: str, program: str, pages: Sequence[Path]) -> dict[str, Run]:
    command = [_python(peer), "-c", _TIMED.format(peer=program), str(THREADS), *pages]
    found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()[-1])
    return {
        name: (seconds, [[_as_sheet(rows) for rows in own if rows] for own in tables])
        for name, (seconds, tables) in found.items()
    }


def _ours(pages: Sequence[Path], threads: int) -> Run:
    reader = reader_for(None, None, 0, words=True)
    reader.read((_EXAMPLE, None))
    seconds, results = ours(lambda: list(results_of(reader, sources_of(pages))), 2, threads)
    by_page = [[table for one in results if one.path == str(page) for table in one.tables] for page in pages]
    return seconds, [list(map(as_sheet, tables)) for tables in by_page]


def _share(outcomes: str) -> float | str:
    scored = [letter in RIGHT for letter in outcomes if letter not in NO_NUMBER]
    return 100 * sum(scored) / len(scored) if scored else ""


def _scores(name: str, pages: Sequence[Path], run: Run) -> list[Any]:
    marks = together(marks_of(sheets, truths_of(page), name) for sheets, page in zip(run[1], pages, strict=True))
    outside = 100 * marks.outside / marks.filled if marks.filled else ""
    return [*map(_share, (marks.cells, marks.headings, marks.tables)), outside]


def _rows(one: PageSet) -> Iterator[list[Any]]:
    if one.name in _OF_PDFS:
        pages = [page for page in one.pages if page.suffix == ".pdf"]
        own, peers = _ours(pages, threads=1), _peers("camelot", _CAMELOT, pages)
    else:
        pages = one.pages[:: max(1, len(one.pages) // _SCANS)][:_SCANS]
        own, peers = _ours(pages, THREADS), _peers("img2table", _IMG2TABLE, pages)
        best = max(peers, key=lambda name: (_scores(one.name, pages, peers[name])[0], -peers[name][0]))
        peers = {best: peers[best]}
    for tool, run in ({"digitrec": own} | peers).items():
        speed = "" if run is own else run[0] / own[0]
        yield [one.name, len(pages), tool, *_scores(one.name, pages, run), run[0] / len(pages), speed]


def run() -> Table | None:
    if "DIGITREC_SAMPLES" not in os.environ or not (_python("img2table").is_file() and _python("camelot").is_file()):
        print("tables: skipped, as it needs DIGITREC_SAMPLES and the environments that `make bench` sets up.")
        return None
    sets = page_sets(Path(os.environ["DIGITREC_SAMPLES"]))
    rows = [row for one in sets if one.name.startswith("pages/") or one.name in _OF_PDFS for row in _rows(one)]
    columns = ["Set", "Files", "Tool", "Numbers right %", "Headings right %", "Tables all right %", "From outside %"]
    note = (
        "The scores are the scorecard's. Each tool reads a set as one batch, with its words, and with its models "
        "loaded. On PDFs ours has one thread, as Camelot 2.1's `hybrid` does. Its `ml` is Table Transformer, and runs "
        "if you install `camelot-py[ml]` in .venv/camelot. img2table 2.0 runs with RapidOCR, with and without its "
        "implicit rows, implicit columns and borderless tables; the more accurate counts, or else the quicker. "
        "These sets guided our design, and not the peers'."
    )
    return Table("tables", "Tables, beside Camelot and img2table", [*columns, "s a file", "Our speed"], rows, note)
