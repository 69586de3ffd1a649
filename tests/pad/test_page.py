from digitrec import load_dataset
from tests.helpers import FIXTURES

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
    page.locator("#gallery input").nth(5).fill("../x")
    page.keyboard.press("Enter")
    shows(page, "#message", "one digit or letter")
    shows(page, "#stores", "After editing")
    page.locator("#gallery input").last.fill("T")
    page.keyboard.press("Enter")
    shows(page, "#confusion", "T")
    page.locator("#gallery button").first.click()
    shows(page, "#total", "8 drawings")
    page.click("#restore")
    shows(page, "#total", "9 drawings")
