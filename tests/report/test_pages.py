import html
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

import pytest

from digitrec.report.document import page
from digitrec.report.tables import Link, Table
from tests.support.helpers import ROOT, copy_results, snapshot

LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 375, "height": 667}


@pytest.fixture
def clone():
    return copy_results()


def test_every_page_is_built_from_a_clone_and_every_link_leads_somewhere(cli, clone, monkeypatch):
    monkeypatch.setattr("digitrec.runner.job.Job.run", lambda job: pytest.fail("An experiment ran."))
    before = snapshot(clone / "rbf_networks")
    cli("reproduce", "--summary-only")
    assert snapshot(clone / "rbf_networks").items() >= before.items()
    pages = {path: path.read_text(encoding="utf-8") for path in clone.rglob("*.html")}
    assert pages.keys() == {clone / "index.html", *(run.with_name("report.html") for run in clone.glob("*/run.json"))}
    reached = set()
    for path, text in pages.items():
        assert not re.search('src="(?!data:image/png)', text)
        for file, place in re.findall(r'href="([^#"]*)#?([^"]*)"', text):
            if file.startswith("../../experiments/"):
                assert (ROOT / file.removeprefix("../../")).is_file()
                continue
            reached.add(target := (path.parent / file).resolve() if file else path)
            assert not place or f'id="{unquote(place)}"' in pages[target]
    assert reached == pages.keys()


def test_the_pages_fit_a_laptop_and_a_phone(cli, clone, browser):
    cli("reproduce", "--summary-only")
    tab = browser.new_page(viewport=LAPTOP)
    tab.goto((clone / "index.html").as_uri())
    papers = [one.bounding_box() for one in tab.locator("p:has(a)").all()]
    assert len(papers) == 6 and papers[-1]["y"] + papers[-1]["height"] < LAPTOP["height"]
    cause = tab.locator('td[data-label="Cause"] a').first
    heading = cause.inner_text()
    cause.click()
    assert tab.locator("h3:target").inner_text() == heading
    for path in clone.rglob("*.html"):
        tab.goto(path.as_uri())
        assert tab.evaluate("[...document.images].every(image => image.naturalWidth > 0)"), path
        for size in (PHONE, LAPTOP):
            tab.set_viewport_size(size)
            assert tab.evaluate("document.documentElement.scrollWidth") <= size["width"], path


def test_a_page_that_the_user_changed_stays(cli, clone):
    cli(
        "run",
        "genetic_clustering",
        "--variant",
        "exhaustive",
        "--set",
        "split={train_limit: 50, limit: 20}",
        "--out",
        "results/mine",
    )
    Path("results/mine/report.html").write_text("mine")
    assert "Move it to get a new one" in cli("reproduce", "--summary-only").err
    assert Path("results/mine/report.html").read_text() == "mine"


def test_a_page_shows_text_as_it_was_given():
    text = "<b>a|b</b> *c* [d](e) &amp; `f` \\"
    table = Table("t", "T", ["a", "b"], [[text, Link("Why", "other/report.md#why")]])
    built = page(table.markdown(), {})
    assert html.escape(text) in built and 'href="other/report.html#why"' in built
    assert "report.md" not in table.csv() + table.latex()


def test_the_latex_tables_compile_without_a_package():
    if not shutil.which("pdflatex"):
        pytest.skip("needs LaTeX: install texlive-latex-base")
    awkward = ["[1] 50% & $x_1^2$ #~\\", "*", "η·Err ≥ ½ → “3”", "é Ж 零 ą"]
    tables = [Table("t", "T", ["a"], [[text] for text in awkward]).latex()]
    tables += [path.read_text(encoding="utf-8") for path in sorted(ROOT.glob("results/*/tables/*.tex"))]
    body = "\n\n".join(tables)
    Path("all.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "all.tex"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1000:]
    assert "U+" not in "".join(tables[1:])  # Every sign of our own tables has a form.
