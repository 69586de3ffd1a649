"""What the commands that run a config print."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from digitrec._util import parallel
from digitrec._util.errors import InputError, Unavailable
from digitrec.api import Reproduced, Sweep, check_apart, load_data, raise_failures
from digitrec.cli.console import Terminal, say, show_table
from digitrec.papers.benchmark.standings import Standings, recommendation, standings_table
from digitrec.papers.findings import claims_table
from digitrec.papers.summary import finished_runs, papers_table
from digitrec.papers.verdicts import NOT_RUN, Judgement
from digitrec.papers.wording import tally
from digitrec.report import contest, sweeps
from digitrec.report.exhibits import variants_table
from digitrec.report.folder import RESULTS, check_free
from digitrec.report.stages import hand_over, last_step
from digitrec.report.tables import Table, show
from digitrec.runner.cache import Cache
from digitrec.runner.config.loading import Config
from digitrec.runner.job import Datasets, Job
from digitrec.runner.run import failure_of, plan_jobs, raise_any
from digitrec.runner.sweep import Point, tasks_for
from digitrec.runner.tasks import Score

log = logging.getLogger(__name__)


def _without(table: Table, *titles: str) -> Table:
    kept = [i for i, title in enumerate(table.columns) if title not in titles]
    return replace(table, columns=[table.columns[i] for i in kept], rows=[[r[i] for i in kept] for r in table.rows])


def _show_verdicts(judged: Judgement) -> None:
    if ran := [verdict for verdict in judged.verdicts if verdict.verdict != NOT_RUN]:
        show_table(_without(claims_table(ran), "Where", "Cause", "Note"))
        if judged.seeds:
            say(f"Claims use the mean over the stored seeds for: {', '.join(judged.seeds)}.")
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


def show_run(judged: Judgement, folder: Path) -> None:
    """It ends with an error if a variant failed."""
    show_table(_without(variants_table(judged.run), "What"))
    _show_verdicts(judged)
    if waiting := next((name for name, result in judged.run.results.items() if result.data.unlabelled), None):
        say(f"Scored on held-out training images. Answers for the test set: {folder / waiting / 'unlabelled.csv'}")
    for sentence in contest.sentences(judged.run):
        say(sentence)
    say(f"Report: {folder / 'report.html'} (and report.md)")
    raise_failures(judged, folder)


def show_reproduced(done: Reproduced) -> None:
    """It ends with an error if a config failed."""
    show_table(papers_table(finished_runs(RESULTS)))
    for name, why in done.incomplete.items():
        say(f"{name} is incomplete, so {RESULTS / name} was left as it was. {why}")
    say(f"Report: {RESULTS / 'index.html'} (and README.md)")
    raise_any(done.failures)


def show_points(sweep: Sweep) -> None:
    """Each point, and whether it is finished."""
    tasks = tasks_for(sweep.points, Datasets(load_data, Terminal()))
    rows = []
    for point, task in zip(sweep.points, tasks, strict=True):
        status = "finished" if Cache().holds(task.name) else "to run"
        rows.append([*sweeps.setting(point), point.variant.seed, status])
    show_table(Table("", "", ["Variant", *sweep.grid, "Seed", "Status"], rows))
    say(f"{len(sweep.points)} points, scored on {sweeps.scored_on(sweep.points)}.")


def show_sweep(points: Sequence[Point], scores: Sequence[Score], folder: Path) -> None:
    show_table(sweeps.ranking(points, scores))
    if outcome := sweeps.best_against_next(points, scores):
        say(outcome)
    written = f"Report: {folder / 'report.html'}; every point: {folder / 'tables/points.csv'}"
    say(f"Scored on {sweeps.scored_on(points)}. {written}")
    for point, score in zip(points, scores, strict=True):
        if "failure" in score:
            setting = " ".join(sweeps.setting(point))
            log.warning("The point %s, seed %d, failed: %s", setting, point.variant.seed, score["failure"])


def show_benchmark(standings: Standings, folder: Path) -> None:
    """It ends with an error if a method failed."""
    show_table(standings_table(standings))
    say(recommendation(standings))
    say(f"Report: {folder / 'report.html'}. Each method's model is {folder / 'METHOD' / 'model.npz'}")
    raise_any(standings.run.failures, f"The rest is finished, and its report is in {folder}.")


def _jobs_with(config: Config, stage: str) -> list[Job]:
    """Those of the variants that have the stage."""
    having = {name: variant for name, variant in config.variants.items() if stage in variant.stages}
    if not having:
        longest_first = sorted(config.variants.values(), key=lambda variant: -len(variant.stages))
        stages = dict.fromkeys(name for variant in longest_first for name in variant.stages)
        chosen = " in these variants" if config.options.variants else ""
        raise InputError(f"{config.experiment} has no '{stage}' stage{chosen}. Its stages: {', '.join(stages)}.")
    jobs, not_run = plan_jobs(replace(config, variants=having), Datasets(load_data, Terminal()))
    if not jobs:
        raise Unavailable(f"Every variant is 'not run': {next(iter(not_run.values()))}")
    return jobs


def show_plan(config: Config, stage: str) -> None:
    """Each step up to the stage, and whether it has to be computed."""
    rows = []
    planned = set()
    for job in _jobs_with(config, stage):
        for spec, name in job.entries()[: last_step(job, stage) + 1]:
            if job.cache.holds(name):
                status = "cached"
            elif name in planned:
                status = "shared"
            else:
                status = "to compute"
            step = [spec.stage, spec.method] if spec else ["evaluate", ""]
            rows.append([job.variant.name, *step, status])
            planned.add(name)
    show_table(Table("plan", "Plan", ["Variant", "Stage", "Method", "Status"], rows))


def _finish_stage(job: Job, stage: str, out: Path | None) -> None:
    last = last_step(job, stage)
    if stage == "evaluate":
        metrics = job.run().scored().metrics
        facts = [f"{rate} {metrics[rate]:.2f}%" for rate in ("accuracy", "error", "reject")]
    else:
        measures = job.fit(last)
        x = job.first_split(last + 1)[0].train_x
        facts = [f"training samples {' × '.join(map(str, x.shape))}"]
        facts += [f"{name} {show(value)}" for name, value in measures.items()]
    say(f"{job.variant.name}: {stage}: {', '.join(facts)}")
    path = hand_over(job, stage, out) if out else job.cache.path(job.entries()[last][1])
    say(f"  {path}")


def run_stage(config: Config, stage: str, out: Path | None, jobs: int | None) -> None:
    if out:
        check_apart(out, config)
        check_free(out, [f"{name}/{stage}.{suffix}" for name in config.variants for suffix in ("npz", "png")])
    chosen = _jobs_with(config, stage)
    if not out:
        Terminal().note("The paths are cache entries. For the arrays under plain names, and a picture, add --out DIR.")
    failures = []
    with parallel.limit(jobs):
        for job in chosen:
            try:
                _finish_stage(job, stage, out)
            except Exception as error:
                failures.append(failure_of(f"Variant '{job.variant.name}'", error))
            job.release()
    raise_any(failures)
