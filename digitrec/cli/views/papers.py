"""What `run`, the stage commands and `--dry-run` print."""

from dataclasses import replace
from pathlib import Path

from digitrec._util import parallel
from digitrec._util.errors import InputError, Unavailable
from digitrec.api import check_apart, load_data, measure_and_write, raise_failures
from digitrec.cli.console import Terminal, say, show_table
from digitrec.papers.findings import claims_table
from digitrec.papers.verdicts import NOT_RUN, Judgement, tally
from digitrec.report import folder, number_exhibits
from digitrec.report.document import png
from digitrec.report.exhibits import variants_table
from digitrec.report.stages import SHOWN, Stage, stage_arrays
from digitrec.report.tables import Table, show
from digitrec.runner.config.loading import Config
from digitrec.runner.job import Datasets, Job
from digitrec.runner.run import failure_of, plan_jobs, raise_any


def _without(table: Table, *titles: str) -> Table:
    kept = [i for i, title in enumerate(table.columns) if title not in titles]
    return replace(table, columns=[table.columns[i] for i in kept], rows=[[r[i] for i in kept] for r in table.rows])


def show_report(judged: Judgement) -> None:
    show_table(_without(variants_table(judged.run), "What"))
    if ran := [verdict for verdict in judged.verdicts if verdict.verdict != NOT_RUN]:
        show_table(_without(claims_table(ran), "Where", "Cause", "Note"))
    if ran and (seeds := judged.metrics["seeds"]):
        say(f"Claims use the mean over the stored seeds for: {', '.join(seeds)}.")
    reasons = dict.fromkeys(verdict.note for verdict in judged.verdicts if verdict.verdict == NOT_RUN)
    for reason in reasons:
        if not reason.endswith(("not selected", *judged.run.not_run.values())):
            say(f"Not judged: {reason}")
    for reason in set(judged.run.not_run.values()):
        say(f"Not run: {', '.join(name for name, why in judged.run.not_run.items() if why == reason)}. {reason}")
    if any(verdict.verdict != NOT_RUN for verdict in judged.counted):
        say(f"Claims that count: {tally([verdict.verdict for verdict in judged.counted])}.")
    if uncounted := [verdict.claim.says for verdict in ran if verdict.claim.uncounted]:
        say(f"Shown, but not counted: {'; '.join(uncounted)}.")


def run_and_show(config: Config, out: Path | None, jobs: int | None) -> None:
    judged, folder = measure_and_write(config, out, jobs, Terminal())
    show_report(judged)
    if waiting := next((name for name, result in judged.run.results.items() if result.data.unlabelled), None):
        say(f"Scored on held-out training images. Answers for the test set: {folder / waiting / 'unlabelled.csv'}")
    for sentence in number_exhibits.sentences(judged.run):
        say(sentence)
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
    found, (jobs, not_run) = [], plan_jobs(replace(config, variants=having), Datasets(load_data, Terminal()))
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


def _hand_over(job: Job, stage: str, last: int, out: Path) -> Path:
    last, result = (last - 1, job.run()) if stage == "evaluate" else (last, None)
    shown = SHOWN[job.variant.takes]
    figure = shown.result(result) if result else shown.stage(Stage(job, stage, last))
    name = f"{job.variant.name}/{stage}"
    folder.publish(out, {f"{name}.npz": stage_arrays(job, stage, last, result), f"{name}.png": png(figure)})
    return out / f"{name}.npz"


def _finish_stage(job: Job, stage: str, last: int, out: Path | None) -> None:
    if stage == "evaluate":
        metrics = job.run().scored().metrics
        facts = [f"{rate} {metrics[rate]:.2f}%" for rate in ("accuracy", "error", "reject")]
    else:
        measures, x = job.fit(last), job.first_split(last + 1)[0].train_x
        facts = [f"training samples {' × '.join(map(str, x.shape))}"]
        facts += [f"{name} {show(value)}" for name, value in measures.items()]
    say(f"{job.variant.name}: {stage}: {', '.join(facts)}")
    say(f"  {_hand_over(job, stage, last, out) if out else job.cache.path(job.entries()[last][1])}")


def run_stage(config: Config, stage: str, out: Path | None, jobs: int | None) -> None:
    if out:
        check_apart(out, config)
        folder.check_free(out, [f"{name}/{stage}.{suffix}" for name in config.variants for suffix in ("npz", "png")])
    chosen, failures = _jobs_with(config, stage), []
    if not out:
        Terminal().note("The paths are cache entries. For the arrays under plain names, and a picture, add --out DIR.")
    with parallel.limit(jobs):
        for job, last in chosen:
            try:
                _finish_stage(job, stage, last, out)
            except Exception as error:
                failures.append(failure_of(f"Variant '{job.variant.name}'", error))
            job.release()
    raise_any(failures)
