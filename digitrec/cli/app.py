"""The `digitrec` command, and how failures become exit codes."""

import io
import logging
import sys
from typing import Annotated

from typer import Exit, Option, Typer

from digitrec import __version__
from digitrec.cli import caching, checking, datasets, drawing, listing, predicting, reproducing, running, sweeping
from digitrec.errors import DigitrecError

app = Typer(
    help="Replicate classical digit-recognition papers. Start with: digitrec run genetic_clustering",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"digitrec {__version__}")
        raise Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


app.command("run", help="Run every stage of a config, then write its report.")(running.command(None))
for _stage, _help in running.STAGE_HELP.items():
    app.command(_stage, help=_help, rich_help_panel="Stages")(running.command(_stage))
app.command()(checking.check)
app.command()(reproducing.reproduce)
app.command()(sweeping.sweep)
app.command()(sweeping.compare)
app.command()(predicting.predict)
app.command()(drawing.draw)
app.command("list")(listing.list_configs)
app.command()(listing.methods)
app.command()(datasets.data)
app.add_typer(caching.app, name="cache")


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _complain("Warning", record.getMessage())


def _complain(kind: str, message: object) -> None:
    # Messages quote users' files, and a terminal would obey control characters in them.
    text = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(message))
    print(f"{kind}: {text}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logging.getLogger("digitrec").handlers = [_Warnings()]
    try:
        app(arguments, prog_name="digitrec")
    except DigitrecError as error:
        _complain("Error", error)
        sys.exit(error.exit_code)
    except OSError as error:
        _complain("Error", f"{error}. Check the path, its permissions and the free disk space.")
        sys.exit(1)
    except MemoryError:
        _complain("Error", "Out of memory. Use fewer samples, smaller parameters or fewer --jobs.")
        sys.exit(1)
    except SystemExit as ending:
        if ending.code == 130:
            _complain("Interrupted", "what was finished or saved is kept, and the same command resumes.")
        raise
