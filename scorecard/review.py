"""`python -m scorecard.review queue|learning` measures that part of a review on the pages in DIGITREC_SAMPLES."""

import argparse
import logging
import os
import sys
from pathlib import Path

from digitrec._util.files import write_text
from digitrec.report.drawing import draw
from scorecard import checking, learning
from scorecard.pages import page_sets

RESULTS = Path(__file__).parent.parent / "results" / "review"
_LEARNT = ("barometer", "marksheets", "rainfall")  # The sets whose pages share a form or a writer.


def main() -> None:
    parser = argparse.ArgumentParser(prog="scorecard.review", description=__doc__)
    parser.add_argument("part", choices=["queue", "learning"])
    part = parser.parse_args().part
    if not (sets := page_sets(Path(os.environ["DIGITREC_SAMPLES"])) if os.environ.get("DIGITREC_SAMPLES") else []):
        sys.exit("Set DIGITREC_SAMPLES to a folder with sets of pages. CONTRIBUTING.md says how to lay them out.")
    logging.getLogger("digitrec").setLevel(logging.ERROR)  # Failed sums are no news here.
    RESULTS.mkdir(parents=True, exist_ok=True)
    if part == "queue":
        curves = {one.pages[0].parent.name: checking.curve_of(one) for one in sets if one.name.startswith("pages/")}
        (RESULTS / "queue.png").write_bytes(draw(checking.figure(curves)))
        table, note = checking.table(curves), f"{checking.NOTE}\n\n![The same, as curves](queue.png)"
    else:
        own = {name: one for one in sets if (name := one.pages[0].parent.name) in _LEARNT}
        table, note = learning.table({name: learning.outcomes_of(one) for name, one in own.items()}), learning.NOTE
    source = f"From `make review-scores ONLY={part}`. These pages guided the design, so expect less of others."
    write_text(RESULTS / f"{part}.md", text := f"# {table.title}\n\n{table.markdown()}\n{note}\n\n{source}\n")
    print(text)


if __name__ == "__main__":
    main()
