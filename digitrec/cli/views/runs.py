"""What `run` and the stage commands do and print."""

from dataclasses import replace
from pathlib import Path

from digitrec.api import measure_and_write, raise_failures
from digitrec.claims.judgement import Judgement
from digitrec.claims.verdicts import NOT_RUN
from digitrec.cli.console import Terminal, say, show_table
from digitrec.config.loading import Config
from digitrec.data.remote import Unavailable
from digitrec.report.compose import tally
from digitrec.report.exhibits import claims_table, variants_table
from digitrec.report.tables import Table, show
from digitrec.runner.job import Job
from digitrec.runner.run import failure_of, plan_jobs, raise_any
from digitrec.support import parallel
from digitrec.support.errors import InputError


def _without(table: Table, *titles: str) -> Table:
    kept = [i for i, title in enumerate(table.columns) if title not in titles]
    return replace(table, columns=[table.columns[i] for i in kept], rows=[[r[i] for i in kept] for r in table.rows])


def show_report(judged: Judgement) -> None:
    show_table(_without(variants_table(judged.run), "What"))
    quick = judged.run.config.options.quick
    if ran := [verdict for verdict in judged.verdicts if verdict.verdict != NOT_RUN]:
        show_table(_without(claims_table(ran, quick), "Where", "Note"))
    reasons = dict.fromkeys(verdict.note for verdict in judged.verdicts if verdict.verdict == NOT_RUN)
    for reason in reasons:
        if not reason.endswith(("not selected", *judged.run.not_run.values())):
            say(f"Not judged: {reason}")
    for reason in set(judged.run.not_run.values()):
        say(f"Not run: {', '.join(name for name, why in judged.run.not_run.items() if why == reason)}. {reason}")
    if judged.verdicts:
        say(f"Claims{' (quick run)' * quick}: {tally([verdict.verdict for verdict in judged.verdicts])}.")


def run_and_show(config: Config, out: Path | None, jobs: int | None) -> None:
    judged, folder = measure_and_write(config, out, jobs, Terminal())
    show_report(judged)
    say(f"Report: {folder / 'report.html'} (and report.md)")
    raise_failures(judged, folder)


def _jobs_with(config: Config, stage: str) -> list[tuple[Job, int]]:
    """Each job that has the stage, with the position of the stage's last step."""
    having = {name: variant for name, variant in config.variants.items() if stage in variant.stages}
    if not having:
        stages = dict.fromkeys(
            s for v in sorted(config.variants.values(), key=lambda v: -len(v.stages)) for s in v.stages
        )
        chosen = " in these variants" if config.options.variants else ""
        raise InputError(f"{config.experiment} has no '{stage}' stage{chosen}. Its stages: {', '.join(stages)}.")
    found, (jobs, not_run) = [], plan_jobs(replace(config, variants=having), Terminal())
    if not jobs:
        raise Unavailable(f"Every variant is 'not run': {next(iter(not_run.values()))}")
    for job in jobs:
        names = [*(spec.stage for spec in job.variant.steps), "evaluate"]
        found.append((job, max(i for i, name in enumerate(names) if name == stage)))
    return found


def show_plan(config: Config, stage: str) -> None:
    rows, planned = [], set()
    for job, last in _jobs_with(config, stage):
        for spec, name in job.entries()[: last + 1]:
            status = "cached" if job.cache.holds(name) else "shared" if name in planned else "to compute"
            rows.append([job.variant.name, spec.stage if spec else "evaluate", spec.method if spec else "", status])
            planned.add(name)
    show_table(Table("plan", "Plan", ["Variant", "Stage", "Method", "Status"], rows))


def _finish_stage(job: Job, stage: str, last: int) -> None:
    if stage == "evaluate":
        metrics = job.run().metrics
        facts = [f"{rate} {metrics[rate]:.2f}%" for rate in ("accuracy", "error", "reject")]
    else:
        measures, x = job.fit(last), job.samples(last + 1).train_x
        facts = [f"training samples {' × '.join(map(str, x.shape))}"]
        facts += [f"{name} {show(value)}" for name, value in measures.items()]
    say(f"{job.variant.name}: {stage}: {', '.join(facts)}")
    say(f"  {job.cache.path(job.entries()[last][1])}")


def run_stage(config: Config, stage: str, jobs: int | None) -> None:
    failures = []
    with parallel.limit(jobs):
        for job, last in _jobs_with(config, stage):
            try:
                _finish_stage(job, stage, last)
            except Exception as error:
                failures.append(failure_of(f"Variant '{job.variant.name}'", error))
    raise_any(failures)
