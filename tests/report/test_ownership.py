"""digitrec replaces and deletes only what it wrote."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

from digitrec import load_dataset
from digitrec._util.ownership import is_ours, our_files
from digitrec.papers.summary import check_replaceable
from tests.support.helpers import FIXTURES, ROOT, copy_results, hashed, snapshot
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
    assert "run.json was changed since" in cli(command, config, "--out", "out", code=2).err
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


def test_a_folder_without_checksums_is_left_as_it_is(run):
    shutil.copytree(FIXTURES / "run_v1", "out")
    before = snapshot("out")
    assert "nothing shows that it did" in run(code=2).err and snapshot("out") == before


def test_a_manifest_vouches_for_nothing_outside_its_folder(run):
    run()
    put("predictions.csv")
    manifest = json.loads(Path("out/.checksums.json").read_text())
    manifest["sha256"]["../predictions.csv"] = hashlib.sha256(b"mine").hexdigest()
    put("out/.checksums.json", json.dumps(manifest))
    run()
    assert Path("predictions.csv").exists()


def test_version_1_checksums_still_open():
    assert our_files(FIXTURES / "checksums_v1") == {".checksums.json", "report.md"}


def test_a_folder_that_git_has_changed_is_still_ours(run):
    run()
    shutil.copytree(copy_results("rbf_networks"), "out", dirs_exist_ok=True)
    run()
    assert not Path("out/tables/table_2.csv").exists()


@pytest.mark.parametrize("arguments", [[], ["--summary-only"]])
@pytest.mark.parametrize("name", ["results/README.md", "results/index.html", "results/figures/mnist.png"])
def test_the_summary_never_replaces_a_users_file(cli, arguments, name):
    put(name)
    assert str(Path(name)) in cli("reproduce", *arguments, code=2).err
    assert Path(name).read_text() == "mine" and not Path("cache").exists()


def test_our_summary_is_replaced_until_someone_adds_to_it(cli):
    page = Path("results/README.md")
    cli("reproduce", "--summary-only")
    page.write_bytes(page.read_bytes().replace(b"\n", b"\r\n"))  # As git does on Windows.
    cli("reproduce", "--summary-only")
    page.write_text(page.read_text() + "My notes.\n")
    cli("reproduce", "--summary-only", code=2)
    assert "My notes" in page.read_text()


def test_the_summarys_figure_is_replaced_until_someone_edits_it(cli):
    copy_results("subclass_lda")
    for _ in range(2):
        cli("reproduce", "--summary-only")
    put("results/figures/mnist.csv")
    assert "mnist.csv was changed" in cli("reproduce", "--summary-only", code=2).err
    assert Path("results/figures/mnist.csv").read_text() == "mine"


def test_a_page_that_an_earlier_release_sealed_is_ours():
    assert is_ours(FIXTURES / "summary_v2.md")


def test_a_readme_in_the_working_folder_is_left_alone(cli):
    shutil.copy(ROOT / "README.md", "README.md")
    cli("reproduce", "--summary-only")
    assert Path("README.md").read_bytes() == (ROOT / "README.md").read_bytes()


def test_a_baseline_of_another_program_stays(cli, config):
    put("experiments/small/baseline.json", '{"version": 1, "speed": 3}')
    assert "not digitrec's" in cli("check", config, "--update-baseline", code=2).err
    assert json.loads(Path("experiments/small/baseline.json").read_text()) == {"version": 1, "speed": 3}


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_a_report_from_git_is_replaced_until_someone_adds_to_it(cli, config, line_end):
    folder = copy_results("rbf_networks")
    report = folder / "report.md"
    as_checked_out = report.read_bytes().replace(b"\n", line_end)
    report.write_bytes(as_checked_out + b"My notes.")
    before = snapshot(folder)
    assert "report.md was changed" in cli("run", config, "--variant=exhaustive", "--out", folder, code=2).err
    assert snapshot(folder) == before
    report.write_bytes(as_checked_out)
    cli("run", config, "--variant=exhaustive", "--out", folder)


def test_the_committed_results_can_be_replaced():
    check_replaceable(ROOT / "results")
    for record in (ROOT / "results").glob("*/run.json"):
        recorded = json.loads(record.read_bytes())["sha256"]
        assert "report.md" in recorded and recorded.keys() <= our_files(record.parent), record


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
    run(code=2)
    assert Path("out/exhaustive/predictions.csv").read_text() == "mine"


def test_data_loads_beside_results_that_are_there_already(cli, config, pictures):
    for _ in range(2):
        cli("run", config, "--variant", "exhaustive", "--data", "h", "--out", "h/out")
    shutil.copytree("h/out", "h", dirs_exist_ok=True)
    data = load_dataset("h")
    assert (len(data.train_labels), len(data.classes), data.doubts) == (60, 10, ())
