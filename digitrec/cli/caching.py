"""`cache`."""

from collections import defaultdict

from typer import Context, Typer

app = Typer(help="Show or clear the stage cache. DIGITREC_CACHE moves it.")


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
