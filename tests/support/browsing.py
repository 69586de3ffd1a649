"""The review in a real browser."""

from pathlib import Path

import pytest

from digitrec.pages.folder.journal import Journal

LAPTOP, TABLET = {"width": 1366, "height": 700}, {"width": 768, "height": 1000}


@pytest.fixture
def start(folder, server):
    return lambda port=0: server("review", folder, port=port)


@pytest.fixture
def tab(browser):
    tabs, errors = [], []

    def opened(address, size=LAPTOP):
        tabs.append(page := browser.new_page(viewport=size))
        page.set_default_timeout(20_000)
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda one: one.url.startswith(address.partition("#")[0]) or errors.append(one.url))
        page.goto(address)
        return page

    yield opened
    for page in tabs:
        page.close()
    assert not errors


def shows(page, selector, text):
    page.locator(selector, has_text=text).first.wait_for()


def at_cell(page, name):
    """Waits until the queue shows that cell, with its picture."""
    shows(page, "#item[aria-busy=false] #title", name)
    page.locator("#picture img").evaluate("picture => picture.decode()")


def typed(page, text):
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def stored():
    return [entry.typed for entry in Journal(Path("out")).in_force if entry.kind == "check"]


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")
