"""`data`."""

from typing import Annotated

from typer import Argument, Option


def data(
    what: Annotated[
        list[str] | None, Argument(metavar="[fetch] [NAME|PATH]...", help="Nothing: list the named datasets.")
    ] = None,
    fetch: Annotated[bool, Option("--fetch", help="Download what is missing, as `data fetch` does.")] = False,
) -> None:
    """List the named datasets and where each is, fetch them, or describe a dataset."""
    from digitrec.cli import data_views

    names = list(what or [])
    verb = names.pop(0) if names[:1] in (["fetch"], ["list"]) else ""
    if fetch or verb == "fetch":
        data_views.fetch(names)
    elif names:
        data_views.describe(names)
    else:
        data_views.list_named()
