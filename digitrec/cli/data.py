"""`data`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from digitrec.cli import options as o


def data(
    what: Annotated[
        list[str] | None, Argument(metavar="[fetch] [NAME|PATH]...", help="Nothing: list the named datasets.")
    ] = None,
    fetch: Annotated[bool, Option("--fetch", help="Download what is missing, as `data fetch` does.")] = False,
    sheet: Annotated[Path | None, Option(metavar="FILE", help="Draw a contact sheet, as a PNG.")] = None,
    test_data: o.TestData = None,
    sets: o.Sets = None,
) -> None:
    """Describe a dataset, or list or fetch the named ones."""
    from digitrec.cli.views import datasets

    names = list(what or [])
    verb = names.pop(0) if names[:1] in (["fetch"], ["list"]) else ""
    if fetch or verb == "fetch":
        datasets.fetch(names)
    elif names:
        datasets.describe(names, test_data, sets or [], sheet)
    else:
        datasets.list_named()
