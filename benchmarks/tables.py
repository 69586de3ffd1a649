"""`digitrec table` beside img2table with RapidOCR: time and accuracy on the same pages."""

import json
import logging
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

import digitrec
from benchmarks.harness import THREADS, ours
from digitrec.report.tables import Table
from scorecard.outcomes import NO_NUMBER
from scorecard.pages import marks_of, page_sets
from scorecard.sheets import Sheet, Shown, as_sheet, truths_of, value_of

_PEERS_PYTHON = Path(sys.prefix, "img2table", "bin", "python")  # The Makefile sets it up.
_PAGES = 3  # Of each set, evenly spread. The peer takes many seconds for one.
# Both of its settings are run, and the one with more numbers right counts for a set, with its own time.
_PEER = """
import json, sys, time
from img2table.document import Image
from img2table.ocr import RapidOCR

ocr = RapidOCR({"EngineConfig.onnxruntime.intra_op_num_threads": int(sys.argv[1]), "Global.log_level": "error"})
def read(page, loose):
    start = time.perf_counter()
    tables = Image(page, detect_rotation=True).extract_tables(ocr, loose, loose, loose)
    rows = [[[cell.value for cell in row] for row in table.content.values()] for table in tables]
    return time.perf_counter() - start, rows
read(sys.argv[2], True)
print(json.dumps({page: [read(page, loose) for loose in (False, True)] for page in sys.argv[3:]}))
"""


def _right(outcomes: list[str]) -> float:
    return 100 * float(np.mean([letter in "Rr" for letter in "".join(outcomes) if letter not in NO_NUMBER]))


def _as_sheets(tables: list[list[list[str | None]]]) -> list[Sheet]:
    def cell(text: str | None) -> Shown:
        return Shown(value_of(text and text.replace("·", ".")))

    return [[list(map(cell, row)) for row in rows] for rows in tables if rows]


def run() -> Table | None:
    if "DIGITREC_SAMPLES" not in os.environ or not _PEERS_PYTHON.is_file():
        print("tables: skipped, as it needs DIGITREC_SAMPLES and the environment that `make bench` sets up.")
        return None
    sets = [one for one in page_sets(Path(os.environ["DIGITREC_SAMPLES"])) if one.name.startswith("pages/")]
    chosen = {one.name: one.pages[:: max(1, len(one.pages) // _PAGES)][:_PAGES] for one in sets}
    example = Path(__file__).parent.parent / "examples" / "page.png"  # Both warm up on it.
    command = [_PEERS_PYTHON, "-c", _PEER, str(THREADS), example, *(page for own in chosen.values() for page in own)]
    peer = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()[-1])
    logging.getLogger("digitrec").setLevel(logging.ERROR)  # Failed sums are no news here.
    digitrec.read_tables(example, words=False)
    rows = []
    for name, pages in chosen.items():
        own = [ours(lambda page=page: digitrec.read_tables(page, words=False), repeats=2) for page in pages]
        seconds = float(np.mean([time for time, _ in own]))
        found = [list(map(as_sheet, tables)) for _, tables in own]
        right = _right([marks_of(tables, truths_of(page)).cells for tables, page in zip(found, pages, strict=True)])
        theirs, negative_seconds = max(
            (
                _right([marks_of(_as_sheets(peer[str(page)][setting][1]), truths_of(page)).cells for page in pages]),
                -float(np.mean([peer[str(page)][setting][0] for page in pages])),
            )
            for setting in (0, 1)
        )
        rows.append([name, len(pages), right, theirs, seconds, -negative_seconds, -negative_seconds / seconds])
    columns = ["Set", "Pages", "Ours right %", "img2table right %", "Ours (s a page)", "img2table (s a page)", "Speed"]
    note = (
        "A number is right if it has the right value in the right cell. img2table 2.0 runs with RapidOCR, with and "
        "without its implicit rows, implicit columns and borderless tables; the more accurate setting counts for each "
        "set, or the quicker where both read nothing right. "
        "It also reads the words, which ours leaves as pictures here. Both have their models loaded already. "
        "These sets guided our design, and not the peer's."
    )
    return Table("tables", "Pages of numbers, beside img2table", columns, rows, note)
