"""`run` and the stage commands."""

from collections.abc import Callable

from digitrec.cli import options as o

STAGE_HELP = {
    "preprocess": "Run up to preprocessing.",
    "extract": "Run up to feature extraction.",
    "cluster": "Run up to clustering.",
    "evolve": "Run up to the evolutionary search.",
    "train": "Run up to training.",
    "evaluate": "Run every stage and print the rates.",
}


def command(stage: str | None) -> Callable[..., None]:
    """The command that stops after a stage; for None, the one that goes on to the report."""

    def run(
        name: o.ConfigName,
        sets: o.Sets = None,
        variants: o.Variants = None,
        data: o.Data = None,
        test_data: o.TestData = None,
        out: o.Out = None,
        quick: o.Quick = False,
        seed: o.Seed = None,
        jobs: o.Jobs = None,
        dry_run: o.DryRun = False,
    ) -> None:
        from digitrec.cli.views import runs, stages
        from digitrec.config.loading import load_config

        config = load_config(name, o.gather(sets, variants, data, test_data, quick, seed))
        if dry_run:
            stages.show_plan(config, stage or "evaluate")
            return
        if stage is None or (stage == "evaluate" and out):
            runs.run_and_show(config, out, jobs)
        if stage is not None:
            stages.run_stage(config, stage, out, jobs)

    return run
