"""`list`."""


def list_configs() -> None:
    """List the bundled configs and their variants."""
    from digitrec.cli.console import say
    from digitrec.config.loading import bundled_configs, load_config

    for name in bundled_configs():
        config = load_config(name)
        say(f"{name}: {config.title}")
        say(f"    {', '.join(config.variants)}")
