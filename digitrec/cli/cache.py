"""`cache`."""

import math
import re
from collections import defaultdict
from typing import Annotated

from typer import Context, Option, Typer

from digitrec.support.errors import InputError

_BYTES = {"b": 1, "k": 1e3, "kb": 1e3, "m": 1e6, "mb": 1e6, "g": 1e9, "gb": 1e9}
_SECONDS: dict[str, float] = {"s": 1, "min": 60, "h": 3600, "d": 86400, "w": 604800}

app = Typer(help="Show, prune or clear the stage cache. DIGITREC_CACHE moves it.", rich_markup_mode=None)


@app.callback(invoke_without_command=True)
def default(context: Context) -> None:
    if context.invoked_subcommand is None:
        show()


@app.command()
def show() -> None:
    """Where the cache is, and what it holds."""
    from digitrec.cli.console import say, show_table
    from digitrec.report.tables import Table
    from digitrec.runner.cache import Cache

    cache, sizes = Cache(), defaultdict(list)
    for path, stat in sorted(cache.entries().items()):
        sizes[path.name.partition("-")[0] if path.suffix == ".npz" else "unfinished"].append(stat.st_size / 1e6)
    rows = [[stage, len(each), sum(each)] for stage, each in sizes.items()]
    if rows:
        show_table(Table("cache", "Cache", ["Stage", "Entries", "MB"], rows))
    say(f"{cache.folder}: {sum(map(sum, sizes.values())):.1f} MB in {sum(map(len, sizes.values()))} entries")


@app.command()
def clear() -> None:
    """Remove every cached stage and checkpoint."""
    from digitrec.runner.cache import Cache

    print(f"Freed {Cache().clear() / 1e6:.1f} MB.")


def _quantity(text: str | None, units: dict[str, float], example: str) -> float:
    if text is None:
        return math.inf
    found = re.fullmatch(r"(\d+\.?\d*) *([a-z]*)", text.strip().lower())
    if not found or (found[2] not in units and float(found[1])):
        raise InputError(f"'{text}' is not understood. Give a number and a unit, as in {example}.")
    return float(found[1]) * units.get(found[2], 0)


@app.command()
def prune(
    max_size: Annotated[
        str | None, Option(metavar="SIZE", help="Keep the most recently used, up to e.g. 500MB.")
    ] = None,
    older_than: Annotated[
        str | None, Option(metavar="AGE", help="Remove what went unused for e.g. 30d or 12h.")
    ] = None,
) -> None:
    """Remove entries by size or by age."""
    from digitrec.runner.cache import Cache

    if max_size is None and older_than is None:
        raise InputError("Say how much to keep, with --max-size or --older-than.")
    limits = _quantity(max_size, _BYTES, "500MB or 2GB"), _quantity(older_than, _SECONDS, "12h or 30d")
    print(f"Freed {Cache().prune(*limits) / 1e6:.1f} MB.")
