import re

import numpy as np
import pytest

from digitrec import load_dataset
from digitrec.datasets.pad.store import Store
from tests.support.helpers import FIXTURES

TWO = [[(95, 105), (115, 70), (160, 55), (205, 72), (220, 115), (195, 170), (90, 265), (240, 265)]]
SEVEN = [[(85, 65), (235, 65), (140, 275)]]
CROSS = [[(80, 70), (240, 260)], [(240, 70), (80, 260)]]


def draw(page, strokes):
    box = page.locator("#canvas").bounding_box()
    for stroke in strokes:
        first, *rest = [(box["x"] + x * box["width"] / 320, box["y"] + y * box["height"] / 320) for x, y in stroke]
        page.mouse.move(*first)
        page.mouse.down()
        for point in rest:
            page.mouse.move(*point)
        page.mouse.up()


def shows(page, selector, text):
    page.locator(selector, has_text=text).first.wait_for(timeout=20_000)


def save(page, strokes, label, writer=""):
    draw(page, strokes)
    page.fill("#label", label)
    page.fill("#writer", writer)
    page.click("#save")
    page.locator("#hint").wait_for()
    shows(page, "#message", f"Saved as {label}")


def opened(browser, address):
    page = browser.new_page()
    page.goto(address)
    return page


def test_recognising_explaining_and_late_replies(browser, serve):
    address, page, seen = serve("--model", FIXTURES / "model_v1.npz")[1], browser.new_page(), []
    page.on("request", lambda request: seen.append(request.url))
    page.on("pageerror", lambda error: seen.append(str(error)))
    page.goto(address)
    page.click("#save")
    shows(page, "#message", "canvas is empty")
    for strokes, label in [(TWO, "2"), (SEVEN, "7")]:
        draw(page, strokes)
        page.locator(".answer").first.wait_for()
        assert page.locator(".answer").all_inner_texts() == [label, label]
        assert len(page.inner_text("#code")) > 40 and page.locator(".neighbour img").count() >= 5
        page.keyboard.press("z")
        assert page.locator(".answer").count() == 0

    draw(page, TWO)
    page.keyboard.press("Escape")
    page.keyboard.press("z")
    shows(page, ".answer", "2")
    page.keyboard.press("Escape")

    held = []
    page.route("**/recognise", lambda route: held.append(route), times=1)
    draw(page, TWO)
    page.keyboard.press("Escape")
    draw(page, SEVEN)
    shows(page, ".answer", "7")
    with page.expect_request_finished():
        held[0].continue_()
    page.evaluate("fetch('api/drawings').then((reply) => reply.json())")  # Lets the late reply be handled.
    assert page.locator(".answer").first.inner_text() == "7"
    assert all(url.startswith((address, "data:")) for url in seen)


def test_saving_from_two_tabs_then_restarting(browser, serve, tmp_path):
    process, address = serve()
    tabs = [opened(browser, address) for _ in range(2)]
    for tab, strokes, label in zip(tabs, (CROSS, TWO), "xX", strict=True):
        draw(tab, strokes)
        tab.fill("#label", label)
        tab.fill("#writer", "<b>me</b>")
    moment = tabs[0].evaluate("Date.now() + 300")
    for tab in tabs:
        tab.evaluate("(at) => { setTimeout(() => document.getElementById('save').click(), at - Date.now()) }", moment)
    for tab in tabs:
        shows(tab, "#message", "Saved")
    page = tabs[0]
    draw(page, CROSS)
    shows(page, ".answer", "x")
    assert page.input_value("#label") == "" and page.input_value("#writer") == "<b>me</b>"
    shows(page, "#answers", "% sure")
    assert "roughly" in page.inner_text("#answers")
    page.fill("#label", "x")

    process.kill()
    process.wait()
    page.click("#save")
    shows(page, "#message", "server has stopped")
    serve(port=address.split(":")[-1].strip("/"))
    page.click("#save")
    shows(page, "#message", "Saved as x")
    page.click("text=Dataset")
    shows(page, "#total", "3 drawings")
    shows(page, "#counts", "<b>me</b>")
    assert sorted(load_dataset(tmp_path / "drawings").train_labels) == ["X", "x", "x"]


def test_the_dataset_view(browser, serve):
    page = opened(browser, serve()[1])
    for strokes, label in [(TWO, "2"), (SEVEN, "7")] * 4 + [(SEVEN, "2")]:
        save(page, strokes, label)
    page.click("text=Dataset")
    shows(page, "#stores", "After editing")
    assert "100.0%" not in page.locator("#stores tr").nth(1).inner_text()
    page.locator("#gallery .label").nth(5).fill("../x")
    page.keyboard.press("Enter")
    shows(page, "#message", "one digit or letter")
    shows(page, "#stores", "After editing")
    page.locator("#gallery .label").last.fill("T")
    page.keyboard.press("Enter")
    shows(page, "#confusion", "T")
    page.locator("#gallery button").first.click()
    shows(page, "#total", "8 drawings")
    page.click("#restore")
    shows(page, "#total", "9 drawings")


@pytest.fixture
def collect(mnist, tmp_path):
    """Saves drawings labelled 1, and gives a way to read the labels and writers on disk."""

    def saved(count):
        for image in mnist.train_images[:count]:
            Store(tmp_path / "drawings").save(255 - image, "1", "ann")
        return lambda: sorted((one.label, one.writer) for one in Store(tmp_path / "drawings").drawings())

    return saved


def settle(page):
    page.locator("#figures[aria-busy=false]").wait_for()


def gallery(browser, address):
    page = opened(browser, f"{address}#dataset")
    settle(page)
    return page


def hold(page, pattern):
    """The next such request waits until the test lets it go."""
    held = []
    page.route(pattern, lambda route: held.append(route), times=1)
    return held


def test_deleting_from_a_long_gallery(browser, serve, collect):
    on_disk = collect(60)
    process, address = serve()
    assert process.stderr.readline() == "Reading 60 drawings.\n"
    page = gallery(browser, address)
    cross = page.locator("#gallery button").nth(45)
    cross.scroll_into_view_if_needed()
    box = cross.bounding_box()
    page.mouse.move(box["x"] + 5, box["y"] + 5)
    for count in (1, 2):  # A slow double-click: the next drawing has moved under the pointer.
        page.mouse.down(click_count=count)
        page.mouse.up(click_count=count)
        shows(page, "#total", "59 drawings")
        settle(page)
    page.evaluate("fetch('api/drawings').then((reply) => reply.json())")
    assert len(on_disk()) == 59 and page.evaluate("scrollY") > 300
    for part in ("#message", "#restore"):
        assert 0 <= page.locator(part).bounding_box()["y"] < page.viewport_size["height"]
    assert "Deleted" in page.inner_text("#message")


def test_a_label_that_is_typed_while_another_is_stored(browser, serve, collect):
    on_disk = collect(3)
    page = gallery(browser, serve()[1])
    held, labels = hold(page, re.compile(r"\?label=2")), page.locator("#gallery .label")
    labels.nth(0).fill("2")
    with page.expect_request(re.compile(r"\?label=2")):
        labels.nth(2).fill("3")
    page.evaluate("0")
    held[0].continue_()
    shows(page, "#counts th", "2")
    settle(page)
    assert page.evaluate("document.activeElement.value") == "3"
    page.keyboard.press("Enter")
    shows(page, "#message", "Relabelled as 3")
    assert [label for label, _ in on_disk()] == ["1", "2", "3"]


@pytest.mark.parametrize("name", ["Writer\u3000One", "Writer\u00a0One ", " Writer  One"])
def test_any_space_in_a_writers_name_is_a_space(name, tmp_path):
    assert Store(tmp_path / "own").save(np.eye(9, dtype=np.uint8), "1", name).writer == "Writer One"


def test_the_writer_stays_and_can_be_corrected_and_stray_files_are_named(browser, serve, collect, tmp_path):
    on_disk = collect(1)
    (tmp_path / "drawings/1/cut.png").write_bytes(b"\x89PNG")
    (tmp_path / "drawings/1/notes.docx").write_bytes(b"PK")
    process, address = serve()
    assert "cut.png is left out: damaged" in process.stderr.readline()
    page = opened(browser, address)
    page.fill("#writer", "bo")
    page.reload()
    assert page.input_value("#writer") == "bo"
    page.click("text=Dataset")
    shows(page, "#left-out", "cut.png: damaged")
    shows(page, "#left-out", "notes.docx: it is no picture")
    page.fill("#gallery .writer", "anne")
    page.keyboard.press("Enter")
    shows(page, "#counts", "anne")
    assert ("1", "anne") in on_disk()


def test_a_stroke_during_a_save_stays_and_enter_saves_after_undo(browser, serve, collect):
    on_disk, page = collect(0), opened(browser, serve()[1])
    page.fill("#label", "7")
    draw(page, SEVEN + CROSS[:1])
    page.click("#undo")
    held, box = hold(page, re.compile(r"drawings\?")), page.locator("#canvas").bounding_box()
    with page.expect_request(re.compile(r"drawings\?"), timeout=5000):
        page.keyboard.press("Enter")
    page.mouse.move(box["x"] + 30, box["y"] + box["height"] / 2)
    page.mouse.down()
    held[0].continue_()
    shows(page, "#message", "Saved as 7")
    page.mouse.move(box["x"] + box["width"] - 30, box["y"] + box["height"] / 2)
    page.mouse.up()
    shade = "([x, y]) => document.getElementById('canvas').getContext('2d').getImageData(x, y, 1, 1).data[0]"
    assert page.evaluate(shade, [280, 160]) == 0 and page.evaluate(shade, [150, 65]) == 255
    assert on_disk() == [("7", "")]
