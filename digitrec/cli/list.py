"""`list`."""

from typing import Annotated

from typer import Argument


def list_configs(
    names: Annotated[list[str] | None, Argument(metavar="[CONFIG]...", help="Show these configs' variants.")] = None,
) -> None:
    """List the bundled configs, or one config's variants."""
    from digitrec.cli.console import say, show_table
    from digitrec.config.loading import bundled_configs, load_config
    from digitrec.report.tables import Table

    for config in map(load_config, names or bundled_configs()):
        say(f"{config.experiment}: {config.title}")
        if not names:
            say(f"    {', '.join(config.variants)}")
            continue
        rows = [
            [name, variant.data.source, ", ".join(spec.method for spec in variant.steps), variant.about]
            for name, variant in config.variants.items()
        ]
        show_table(Table("variants", "Variants", ["Variant", "Data", "Steps", "What"], rows))
    if not names:
        say("`digitrec list NAME` describes a config's variants.")
