"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from digitrec.runner.config.loading import Options

ConfigName = Annotated[str, Argument(metavar="CONFIG", help="A YAML file, or a name from `digitrec list`.")]
Sets = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a value, as in train.k=5. Repeatable.")
]
Variants = Annotated[list[str] | None, Option("--variant", metavar="GLOB", help="Only these variants. Repeatable.")]
DataName = Annotated[str | None, Option("--data", metavar="NAME|PATH", help="Run on other data.")]
TestData = Annotated[
    str | None, Option("--test-data", metavar="PATH", help="A test set. Without one, 20% is held out.")
]
Out = Annotated[
    Path | None, Option("--out", metavar="DIR", help="Output folder. A report's default is under results/.")
]
Quick = Annotated[bool, Option("--quick", help="Shorter searches and fewer repeats.")]
Seed = Annotated[int | None, Option("--seed", min=0, metavar="N", help="Replace the config's seed.")]
Jobs = Annotated[int | None, Option("--jobs", min=1, metavar="N", help="Threads to use. Default: every core.")]
Scheduler = Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")]
DryRun = Annotated[bool, Option("--dry-run", help="Print the plan and what is cached; compute nothing.")]


class OutputFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


ModelFile = Annotated[Path | None, Option("--model", metavar="FILE", help="A run's model.npz.")]
PrintAs = Annotated[OutputFormat, Option("--format", help="How the answers are printed.")]
Details = Annotated[bool, Option("--details", help="Add the columns status, warning and box.")]
Show = Annotated[Path | None, Option("--show", metavar="FILE", help="Draw what the model saw, as a PNG.")]
RejectBelow = Annotated[
    float, Option("--reject-below", min=0, max=1, metavar="P", help="Give no answer below this confidence.")
]
Port = Annotated[int, Option("--port", min=0, max=65535, metavar="N", help="On 127.0.0.1; 0 takes a free one.")]
NoBrowser = Annotated[bool, Option("--no-browser", help="Only print the address.")]


def gather(
    sets: list[str] | None,
    variants: list[str] | None,
    data: str | None,
    test_data: str | None,
    quick: bool,
    seed: int | None,
) -> "Options":
    from digitrec.runner.config.loading import Options, parse_override

    return Options([parse_override(text) for text in sets or []], variants or [], data, test_data, quick, seed)
