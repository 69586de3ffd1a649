"""The `digitrec` command, and how failures become exit codes."""

import codecs
import io
import logging
import sys
import unicodedata
import warnings
from typing import Annotated, Any

from typer import Exit, Option, Typer
from typer.core import TyperGroup

from digitrec import __version__
from digitrec._util.errors import LOCKED, DigitrecError
from digitrec.cli import datasets, pages, papers
from digitrec.cli.papers import list_configs

_HANDLER = "digitrec.plain"
_PLAIN = {
    "×": "x",
    "…": "...",
    "≥": ">=",
    "≤": "<=",
    "≈": "~",
    "±": "+/-",
    "→": "->",
    "·": "*",
    "°": " degrees",
    "²": "^2",
    "½": "1/2",
    "§": "section ",
    **dict.fromkeys("−–—─━", "-"),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("“”", '"'),
}
_OUR_GREEK = "αβγδηθλμρστχ"


def _stand_in(character: str) -> str:
    """Any other character is the user's own, and its escape at least keeps two names apart."""
    if character in _OUR_GREEK:
        return unicodedata.name(character).split()[-1].lower()
    return _PLAIN.get(character) or character.encode("ascii", "backslashreplace").decode()


def _replace(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_stand_in, error.object[error.start : error.end])), error.end


def use_stand_ins() -> None:
    codecs.register_error(_HANDLER, _replace)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


_BY_JOB = {
    "Check a paper": ("list", "run", "reproduce", "sweep", "compare", "seeds", "check"),
    "Use a method on your data": ("data", "benchmark", "methods", "predict", "explain", "draw"),
    "Turn a page into a spreadsheet": ("table", "review", "read"),
    "Run a config in stages": (*papers.STAGE_HELP, "cache"),
}


class _Commands(TyperGroup):
    """Lists the commands by the job that they serve."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for job, names in _BY_JOB.items():
            with formatter.section(job):
                formatter.write_dl([(name.ljust(width), self.commands[name].get_short_help_str(99)) for name in names])


app = Typer(
    cls=_Commands,
    help="Replicate classical digit-recognition papers, and use their methods on your own data and pages.",
    epilog="Start with: digitrec run genetic_clustering",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,  # Rich's help shows every flag as taking a <bool>.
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


app.command("run", help="Run a config and write its report; with --data, on your own data.")(papers.command(None))
for _stage, _help in papers.STAGE_HELP.items():
    app.command(_stage, help=_help)(papers.command(_stage))
app.command()(papers.check)
app.command()(papers.reproduce)
app.command()(papers.seeds)
app.command()(papers.sweep)
app.command()(papers.compare)
app.command()(datasets.benchmark)
app.command()(datasets.predict)
app.command()(datasets.explain)
app.command()(pages.read)
app.command()(pages.table)
app.command()(pages.review)
app.command()(datasets.draw)
app.command("list")(list_configs)
app.command()(datasets.methods)
app.command()(datasets.data)
app.add_typer(papers.app, name="cache")


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _complain("Warning", record.getMessage())


def _complain(kind: str, message: object) -> None:
    # Messages quote users' files, and a terminal would obey control characters in them.
    text = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(message))
    print(f"{kind}: {text}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    use_stand_ins()
    logging.getLogger("digitrec").handlers = [_Warnings()]
    warnings.filterwarnings("ignore", module=r"PIL\.")  # Its limit of size is below ours, and odd tags do no harm.
    try:
        # Left to find the arguments itself on Windows, typer would expand wildcards in --variant and --pattern too.
        app(sys.argv[1:] if arguments is None else arguments, prog_name="digitrec")
    except DigitrecError as error:
        _complain("Error", error)
        sys.exit(error.exit_code)
    except PermissionError as error:
        _complain("Error", f"{error.filename2 or error.filename or 'A file'}: access is denied. {LOCKED}")
        sys.exit(1)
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
