import os
import shutil
import threading
from pathlib import Path

import pytest
import requests

from digitrec.pages.review.background import Learning
from digitrec.pages.review.review import Review
from tests.support.browsing import LAPTOP, TABLET, at_cell, fits, shows, stored, typed
from tests.support.helpers import FIXTURES
from tests.support.pages import MARGIN, WIDTH
from tests.support.reviews import check, checked_in

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.mark.parametrize("size", [LAPTOP, TABLET], ids=["laptop", "tablet"])
def test_the_whole_job_from_the_keyboard(start, tab, size):
    page = tab(start()[1], size)
    at_cell(page, "ledger.png · D3")
    assert page.locator("#readings button").all_inner_texts()[:2] == ["5.45", "5.95"] and fits(page)
    assert page.locator("#around td").all_inner_texts()[3:6] == ["27.35", "5.45", "33.30"]
    page.keyboard.press("?")
    at_cell(page, "E3")
    page.keyboard.press("Shift+Enter")
    at_cell(page, "D3")
    page.keyboard.press("Space")
    at_cell(page, "E3")
    shows(page, "#saved", "All saved")
    assert stored() == ["?", ""]
    page.keyboard.press("Control+z")
    page.keyboard.press("Control+z")
    shows(page, "#counts", "Checked: 0")
    at_cell(page, "D3")
    typed(page, "595")
    shows(page, "#why", "unlike the other numbers")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    shows(page, "#pause-text", "No doubtful cell is left")
    page.keyboard.press("Control+z")
    at_cell(page, "D3")
    typed(page, "5.95")
    shows(page, "#pause-text", "No doubtful cell is left")
    assert stored() == ["5.95"]
    page.keyboard.press("Enter")
    shows(page, "#plan", "Choose its size")
    assert page.is_hidden("#item")
    page.keyboard.press("Enter")
    for count in range(1, 4):
        at_cell(page, "png")
        typed(page, "")
        shows(page, "#estimate", f"{count} of its 100 random cells")
    assert page.is_hidden("#plan") and "interval" not in page.inner_text("#estimate")
    page.click("text=Export and learn")
    page.click("#export")
    with page.expect_download() as download:
        page.click("text=out/cells.csv")
    assert download.value.path().read_bytes() == Path("out/cells.csv").read_bytes() and len(checked_in()) == 4


@pytest.mark.parametrize("size", [LAPTOP, TABLET], ids=["laptop", "tablet"])
def test_any_cell_is_corrected_and_the_grid_is_mended_on_the_page(start, tab, size):
    page = tab(start()[1] + "#page", size)
    shows(page, "#sums", "Sums that hold: 6 of 8")
    page.locator("#scan polygon").nth(2 * 5 + 3).click()
    typed(page, "5.95")
    shows(page, "#sums", "Sums that hold: 8 of 8")
    scan, sheet = (page.locator(one).bounding_box() for one in ("#scan-pane", "#sheets"))
    assert fits(page) and min(scan["height"], sheet["height"]) > 250 and sheet["y"] + sheet["height"] < size["height"]

    def on_screen(x, y):
        page.evaluate("new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))")
        return page.evaluate(
            "([x, y]) => new DOMPoint(x, y).matrixTransform(document.querySelector('#scan g').getScreenCTM()).toJSON()",
            [x, y],
        )

    def has_columns(count):
        page.locator(
            f"#panes[aria-busy=false] #sheets tr:first-of-type th:nth-child({count + 1}):last-child"
        ).wait_for()
        page.locator("#scan polygon").nth(6 * count - 1).wait_for()

    page.click("#zoom-in")
    assert page.locator("#scan").bounding_box()["width"] > scan["width"]
    page.click("#mend")
    for tool, count in ("Remove a line", 4), ("Add a column line", 5):
        page.click(f"text={tool}")
        edge = on_screen(MARGIN + 2 * WIDTH, 170)
        page.mouse.click(edge["x"], edge["y"])
        has_columns(count)
    page.click("text=Move a line")
    edge = on_screen(MARGIN + 2 * WIDTH, 170)
    page.mouse.move(edge["x"], edge["y"])
    page.mouse.down()
    page.mouse.move(edge["x"] + 20, edge["y"])
    page.mouse.up()
    shows(page, "#message", "were read again")
    assert Review(Path("out")).pages[0].layout.tables[0][2][2][0] > MARGIN + 2 * WIDTH + 8
    page.click("text=Turn left")
    page.locator("#scan g[transform*='rotate(-90)']").wait_for()
    page.click("#undo")
    page.locator("#scan g[transform*='rotate(0)']").wait_for()
    shows(page, "#sheets td.checked", "5.95")


def test_a_spot_check_ends_at_its_size_and_scripts_run_whatever_the_system_calls_them(start, tab, monkeypatch):
    wrong = "import mimetypes\nfor suffix in '.js', '.css', '.html': mimetypes.add_type('text/plain', suffix)"
    Path("sitecustomize.py").write_text(wrong)  # As Windows' registry may have it.
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()), prepend=os.pathsep)
    page = tab(address := start()[1] + "#spot")
    assert (
        requests.get(address.replace("#spot", "review.css"), timeout=9).headers["content-type"].startswith("text/css")
    )
    page.locator("#planned option").first.evaluate("option => { option.value = 2 }")
    page.select_option("#planned", "2")
    page.click("#begin")
    at_cell(page, "png")
    typed(page, "")
    shows(page, "#estimate", "1 of its 2")
    page.reload()
    at_cell(page, "png")
    typed(page, "")
    shows(page, "#estimate", "0 of 2 random cells were wrong")
    shows(page, "#pause-text", "The spot check is complete")


def test_a_failed_save_is_shown_and_what_was_acknowledged_survives_a_kill(start, tab):
    server, address = start()
    page = tab(address + "#page")
    page.click("td:text-is('127')")
    typed(page, "128")
    shows(page, "#counts", "Checked: 1")
    server.kill()
    server.wait()
    typed(page, "436")
    shows(page, "#failure", "Not saved: “436” for column B, row 3. The server has stopped")
    typed(page, "743")
    assert stored() == ["128"]
    start(address.split(":")[2].strip("/"))
    Path("out").rename("moved")
    page.click("#retry")
    shows(page, "#failure", "was moved or deleted")
    Path("moved").rename("out")
    page.click("#retry")
    shows(page, "#saved", "All saved")
    assert stored() == ["128", "436"]


def test_no_key_goes_to_a_cell_that_is_not_shown_and_none_is_lost_on_leaving(start, tab):
    page, held = tab(address := start()[1] + "#finish"), []
    page.route("**/cells/*", lambda route: held.append(route))
    page.click("text=Queue")
    shows(page, "#title", "D3")
    page.keyboard.type("5.")
    shows(page, "#message", "not taken")
    while not held:
        page.wait_for_timeout(10)
    page.unroute_all(behavior="ignoreErrors")
    at_cell(page, "D3")
    assert page.input_value("#typed") == "5.45"
    page.goto(address.replace("finish", "page"))
    page.click("td:text-is('127')")
    page.keyboard.type("128")
    page.keyboard.press("ArrowRight")
    page.keyboard.type("12.6")
    page.keyboard.press("PageDown")
    shows(page, "#counts", "Checked: 2")
    assert stored() == ["128", "12.6"]


def test_a_second_tab_replaces_nothing_unseen_and_names_stay_text(cli, start, tab):
    shutil.move("scans/ledger.png", f"scans/{MARKUP}.png")
    cli("table", "scans", "--out=out")
    Path("scans/sites.png").unlink()
    shutil.rmtree("out/.scans")
    address = start()[1]
    first, second = tab(address), tab(address)
    for page in first, second:
        at_cell(page, f"{MARKUP}.png · D3")
    shows(first, "#problems", "scans/sites.png: the scan is missing")
    typed(first, MARKUP)
    first.keyboard.press("Enter")
    shows(first, "#counts", "Checked: 1")
    typed(second, "")
    shows(second, "#failure", f"checked as '{MARKUP}' in another tab")
    second.click("#dismiss")
    at_cell(second, "E3")
    assert second.is_disabled("#back")
    second.click("text=Pages")
    shows(second, "#sheets td.checked", MARKUP)
    assert stored() == [MARKUP] and second.locator("img[src=x]").count() == 0
    foreign = requests.post(f"{address}api/export", headers={"Origin": "http://127.0.0.1:1"}, timeout=9)
    assert foreign.status_code == 403
    assert requests.post(f"{address}api/checks", "{}", timeout=9).status_code == 400


def test_the_button_learns_and_says_why_it_cannot(folder, start, tab):
    page = tab(start()[1] + "#finish")
    shows(page, "#learn", "check some cells first")
    assert page.locator("#learn").is_disabled()
    check(Review(folder), 1, 1)
    page.reload()
    Path("scans").rename("gone")
    shutil.rmtree("out/.scans")
    page.click("#learn")
    shows(page, "#learnt", "none of its pages gives cells")
    Path("gone").rename("scans")
    may_end, before = threading.Event(), Review(folder).pages[0].result

    def teach(data, out, observer):
        with observer.task("train: line_network") as progress:
            while not may_end.wait(0.01):
                progress(1, 4)
        out.mkdir(parents=True)
        return Path(shutil.copy(FIXTURES / "model_v3_numbers.npz", out)), ["It is better."]

    learning = Learning(Review(folder), teach)
    for end, said in (learning.stop, "Learning was stopped"), (may_end.set, "It is better."):
        learning.start()
        while learning.state != {"running": True, "task": "training", "done": 0.25}:
            page.wait_for_timeout(10)
        assert Review(folder).pages[0].result == before
        end()
        while learning.state["running"]:
            page.wait_for_timeout(10)
        assert learning.state["said"].startswith(said)
    assert Review(folder).pages[0].result != before
    page.reload()
    shows(page, "#model", "model_v3_numbers.npz")
    page.click("#unlearn")
    page.locator("#unlearn").wait_for(state="hidden")
    assert Review(folder).pages[0].result == before
