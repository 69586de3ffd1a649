"""digitrec replaces and deletes only what it wrote."""

import json
import shutil
from pathlib import Path

import pytest

from digitrec import load_dataset
from digitrec.papers.summary import with_results
from digitrec.report.folder import our_files, report_checksums
from tests.support.helpers import FIXTURES, ROOT, hashed, snapshot
from tests.support.layouts import PICTURES, write


def put(name, text="mine"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


@pytest.fixture
def run(cli, config):
    return lambda *more, code=0: cli("run", config, "--variant", "exhaustive", "--out", "out", *more, code=code)


@pytest.mark.parametrize("command", ["run", "sweep"])
def test_another_programs_run_json_is_no_licence(cli, config, command):
    put("out/run.json", '{"version": 1, "files": ["notes.txt"]}')
    put("out/notes.txt")
    before = snapshot("out")
    assert "run.json is not from a digitrec run" in cli(command, config, "--out", "out", code=2).err
    assert snapshot("out") == before


@pytest.mark.parametrize("name", ["exhaustive/model.npz", "exhaustive", "tables/variants.csv", "figures"])
def test_a_users_file_of_the_same_name_stops_the_run(run, name):
    put(f"out/{name}")
    assert str(Path(name)) in run(code=2).err
    assert snapshot("out") == {Path(name): hashed(b"mine")}


def test_a_file_that_the_user_edited_is_neither_replaced_nor_deleted(cli, config, run):
    cli("run", config, "--out", "out")
    put("out/genetic/predictions.csv")
    run()
    assert snapshot("out/genetic") == {Path("predictions.csv"): hashed(b"mine")}
    put("out/report.md")
    assert "was changed since" in run(code=2).err and Path("out/report.md").read_text() == "mine"


def test_the_first_releases_folder_is_recognised_but_vouches_only_for_a_runs_files(run):
    shutil.copytree(FIXTURES / "run_v1", "out")
    record = json.loads(Path("out/run.json").read_text())
    put("out/run.json", json.dumps(record | {"files": [*record["files"], "notes.txt", "../notes.txt"]}))
    put("out/notes.txt")
    put("notes.txt")
    run()
    assert not Path("out/genetic").exists() and Path("out/notes.txt").exists() and Path("notes.txt").exists()


def test_version_1_checksums_still_open():
    assert our_files(FIXTURES / "checksums_v1") == {".checksums.json", "report.md"}


def test_a_folder_that_git_has_changed_is_still_ours(run):
    run()
    shutil.copytree(FIXTURES / "run_v1", "out", dirs_exist_ok=True)
    run()
    assert not Path("out/genetic").exists()


@pytest.mark.parametrize("arguments", [[], ["--summary-only"]])
@pytest.mark.parametrize("name", ["results/README.md", "results/index.html", "results/figures/mnist.png"])
def test_the_summary_never_replaces_a_users_file(cli, arguments, name):
    put(name)
    assert str(Path(name)) in cli("reproduce", *arguments, code=2).err
    assert Path(name).read_text() == "mine" and not Path("cache").exists()


@pytest.mark.parametrize("first_release", [False, True])
def test_our_summary_is_replaced_until_someone_adds_to_it(cli, first_release):
    page = Path("results/README.md")
    cli("reproduce", "--summary-only")
    ours = (FIXTURES / "summary_v1.md" if first_release else page).read_text()
    page.write_text(ours)
    cli("reproduce", "--summary-only")
    page.write_text(ours + "My notes.\n")
    cli("reproduce", "--summary-only", code=2)
    assert "My notes" in page.read_text()


def test_only_our_table_in_a_readme_is_updated(cli):
    theirs = b"Caf\xe9\r\n<!-- results -->\nMy results\n<!-- /results -->\n"
    Path("README.md").write_bytes(theirs)
    cli("reproduce", "--summary-only")
    assert Path("README.md").read_bytes() == theirs
    assert "genetic_clustering |" not in with_results((ROOT / "README.md").read_text(), Path("nowhere"))


def test_a_baseline_of_another_program_stays(cli, config):
    put("experiments/small/baseline.json", '{"version": 1, "speed": 3}')
    assert "not digitrec's" in cli("check", config, "--update-baseline", code=2).err
    assert json.loads(Path("experiments/small/baseline.json").read_text()) == {"version": 1, "speed": 3}


@pytest.mark.parametrize("from_git", [False, True])
def test_notes_in_a_report_outlast_a_change_to_its_run_json(run, from_git):
    run()
    if from_git:  # On Windows it changes the line ends too.
        Path("out/.checksums.json").unlink()
        Path("out/metrics.json").write_bytes(Path("out/metrics.json").read_bytes().replace(b"\n", b"\r\n"))
    put("out/run.json", Path("out/run.json").read_text() + "\n")
    run()
    assert not list(Path("out").glob("earlier-*/report.md"))
    if from_git:
        Path("out/.checksums.json").unlink()
    put("out/run.json", Path("out/run.json").read_text() + "\n")
    put("out/report.md", "My notes.")
    assert "report.md is not from a digitrec run, or was changed" in run(code=2).err
    assert Path("out/report.md").read_text() == "My notes."


def test_an_older_report_that_may_have_notes_is_kept(run):
    shutil.copytree(FIXTURES / "run_v1", "out")
    put("out/report.md", "My notes.")
    assert "is kept in" in run().err
    assert [path.read_text() for path in Path("out").glob("earlier-*/report.md")] == ["My notes."]


def test_the_committed_reports_have_their_checksums():
    for record in (ROOT / "results").glob("*/run.json"):
        recorded = json.loads(record.read_bytes())["sha256"]
        assert "report.md" in recorded and report_checksums(record.parent, recorded) == recorded, record


@pytest.fixture
def pictures(mnist):
    return write("h", PICTURES["class folders"](".", mnist.train_images[:60], mnist.train_labels[:60], None))


@pytest.mark.parametrize(
    "command", [("read", "h/1/3.png", "--show"), ("predict", "h/1/3.png", "--show"), ("data", "h", "--sheet")]
)
def test_a_picture_is_replaced_only_if_we_drew_it(cli, pictures, command):
    before = snapshot("h")
    assert "nothing in it shows" in cli(*command, "h/0/1.png", code=2).err and snapshot("h") == before
    shutil.copy(FIXTURES / "picture_v1.png", "h/seen.png")
    for _ in range(2):
        assert "Left out" not in cli(*command, "h/seen.png").err
    Path("h/seen.png").write_bytes(Path("h/seen.png").read_bytes() + b"edited")
    cli(*command, "h/seen.png", code=2)


@pytest.mark.parametrize("command", ["run", "sweep", "extract"])
@pytest.mark.parametrize("out", ["h", "h/../h/", "h/7"])
def test_results_never_go_among_the_data(cli, config, pictures, command, out):
    before = snapshot("h")
    assert "among the data" in cli(command, config, "--data", "h", "--out", out, code=2).err
    assert snapshot("h") == before


def test_data_in_a_folder_that_a_run_would_write_is_refused(cli, config, pictures):
    shutil.move("h", Path("w/exhaustive"))
    assert "among the data" in cli("run", config, "--data", "w/exhaustive", "--out", "w", code=2).err


def test_what_we_drew_is_no_sample_and_gets_no_answer(cli, pictures):
    shutil.copy(FIXTURES / "picture_v1.png", "h/3/seen.png")
    assert len(load_dataset("h").train_labels) == 60
    assert "seen.png" not in cli("predict", "h/3", "--show", "h/3/seen.png").out
    assert "one picture to write" in cli("read", "--show", "h/3/*.png", "h/3", code=2).err


def test_edits_that_no_checksum_covers_are_kept(run):
    run()
    Path("out/.checksums.json").unlink()
    put("out/exhaustive/predictions.csv")
    run()
    assert [path.read_text() for path in Path("out").glob("earlier-*/*/*")] == ["mine"]


def test_data_loads_beside_results_that_are_there_already(cli, config, pictures):
    for _ in range(2):
        cli("run", config, "--variant", "exhaustive", "--data", "h", "--out", "h/out")
    shutil.copytree("h/out", "h", dirs_exist_ok=True)
    data = load_dataset("h")
    assert (len(data.train_labels), len(data.classes), data.doubts) == (60, 10, ())
