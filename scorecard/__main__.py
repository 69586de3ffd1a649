"""`python -m scorecard [--accept]` scores every labelled set in DIGITREC_SAMPLES."""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from digitrec._util.parallel import default_threads
from scorecard.card import Card, Score, problems, read_card, store, table, table_of_documents, write_page
from scorecard.outcomes import outcomes_of
from scorecard.pages import marks_of_pages, page_sets
from scorecard.sets import FEWEST, labelled_sets, parts_for_predict

STORED = Path(__file__).parent.parent / "results" / "scorecard.json"


def scored(root: Path, set_aside: bool) -> Card:
    sets, too_small = ([], []) if set_aside else labelled_sets(root)
    for name in too_small:
        print(f"{name} is left out: it has fewer than {FEWEST} labelled pictures.", file=sys.stderr)
    pages = page_sets(root, set_aside)
    if not sets and not pages:
        sys.exit(f"{root} has no labelled set of pictures. CONTRIBUTING.md says how to lay one out.")
    parts = [part for one in sets if one.command == "read" for part in parts_for_predict(one)]
    card = {}
    with ProcessPoolExecutor(default_threads(), get_context("spawn")) as pool:
        for one in sorted([*sets, *parts], key=lambda one: (one.command, one.name)):
            print(f"{one.command} {one.name}", file=sys.stderr)
            card[one.name] = Score(one.command, one.digest, outcomes_of(one, pool))
        for own in pages:
            print(f"table {own.name}", file=sys.stderr)
            marks = marks_of_pages(own, pool)
            of_documents = marks.headings, marks.outside, marks.filled, marks.tables
            card[own.name] = Score("table", own.digest, marks.cells, *of_documents)
            if marks.empty:
                card[f"{own.name}, empty cells"] = Score("table", own.digest, marks.empty)
    return card


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="scorecard", description=__doc__)
    parser.add_argument("--accept", action="store_true", help="store these figures")
    parser.add_argument("--stored", type=Path, default=STORED, help="the file of stored figures")
    parser.add_argument(
        "--set-aside", action="store_true", help="score only the pages of set_aside.txt, and compare nothing"
    )
    options = parser.parse_args(arguments)
    if not os.environ.get("DIGITREC_SAMPLES"):
        sys.exit("Set DIGITREC_SAMPLES to a folder of labelled sets. CONTRIBUTING.md says how to lay them out.")
    stored = None if options.set_aside else read_card(options.stored)
    card = scored(Path(os.environ["DIGITREC_SAMPLES"]), options.set_aside)
    print(table(card, stored).markdown())
    if (documents := table_of_documents(card)).rows:
        print(documents.markdown())
    if stored is None:
        if options.accept:
            page = options.stored.with_name("scorecard_set_aside.md")
            write_page(card, page, "Pages that guided nothing", "make scorecard SET_ASIDE=1 ACCEPT=1")
        return
    if options.accept:
        store(card, options.stored)
    elif found := problems(card, stored):
        remedy = "If that is meant, store the new figures with ACCEPT=1. For pictures of your own, add STORED=FILE."
        sys.exit("\n".join([*found, remedy]))


if __name__ == "__main__":
    main()
