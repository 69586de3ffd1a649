"""Labels in any script: drawn with an installed font that has them, or else numbered, with a key."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from functools import cache
from typing import Any

from digitrec.report.figures import Figure

_USUAL_FONT = "DejaVu Sans"  # It comes with matplotlib.
# Latin, Greek, Cyrillic, punctuation, arrows and mathematics. Checking the rest means loading matplotlib.
_UNUSUAL = re.compile("[^\0-\u024f\u0391-\u03c9\u0400-\u045f\u2010-\u2044\u2190-\u22ff]+")


def _map_texts(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, str):
        return change(value)
    if isinstance(value, list | tuple):
        return [_map_texts(item, change) for item in value]
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{one.name: _map_texts(getattr(value, one.name), change) for one in fields(value)})
    return value


@cache
def _installed() -> dict[str, set[int]]:
    """Each upright font's characters, the usual font first."""
    from matplotlib import font_manager

    found: dict[str, set[int]] = {_USUAL_FONT: set()}
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name):
        # The last resort has every character, as a box.
        if entry.style == "normal" and entry.weight in (400, "normal") and "Last Resort" not in entry.name:
            with suppress(OSError, RuntimeError):
                font = font_manager.get_font(entry.fname)
                found[entry.name] = found.get(entry.name) or (set(font.get_charmap()) if font.scalable else set())
    return found


def _font_for(text: str) -> str | None:
    return next((name for name, known in _installed().items() if known.issuperset(map(ord, text))), None)


def legible(figure: Figure) -> tuple[Figure, list[str], dict[str, str]]:
    """The figure as it can be drawn, the fonts that it needs, and the number of each text that no font has."""
    fonts, key = {_USUAL_FONT: None}, dict[str, str]()

    def drawable(found: re.Match[str]) -> str:
        if (font := _font_for(found[0])) is None:
            return key.setdefault(found[0], f"#{len(key) + 1}")
        fonts[font] = None
        return found[0]

    panels = _map_texts(figure.panels, lambda text: _UNUSUAL.sub(drawable, text))
    return replace(figure, panels=panels), list(fonts), key


def key_note(figure: Figure) -> str:
    key = legible(figure)[2]
    pairs = ", ".join(f"{number} is {text}" for text, number in key.items())
    return f"No installed font can draw some labels, so they are numbered: {pairs}." if key else ""
