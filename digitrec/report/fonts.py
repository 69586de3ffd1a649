"""The fonts that a figure's labels need. Labels come from users' data, in any script."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager

from digitrec.report.figures import Figure, rare_characters
from digitrec.report.tables import printable

_USUAL_FONT = "DejaVu Sans"  # It comes with matplotlib.


@cache
def _installed_fonts() -> dict[str, set[int]]:
    """Each upright family's characters, the usual one first."""
    found: dict[str, set[int]] = {_USUAL_FONT: set()}
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name):
        is_regular = entry.style == "normal" and entry.weight in (400, "normal")
        # The last resort has every character, as a box.
        if is_regular and "Last Resort" not in entry.name and not found.get(entry.name):
            with suppress(OSError, RuntimeError):
                font = font_manager.get_font(entry.fname)
                found[entry.name] = set(font.get_charmap()) if font.scalable else set()
    return found


def _font_with(character: str) -> str | None:
    return next((name for name, known in _installed_fonts().items() if ord(character) in known), None)


def fonts_for(figure: Figure) -> list[str]:
    """matplotlib takes each character from the first of these that has it."""
    others = filter(None, map(_font_with, rare_characters(figure.panels)))
    return list(dict.fromkeys([_USUAL_FONT, *others]))


def legible(text: str) -> str:
    """A character that no font has is shown by its code, since boxes would all look the same."""
    text = printable(text)
    for character in rare_characters(text):
        if _font_with(character) is None:
            text = text.replace(character, f"[U+{ord(character):04X}]")
    return text
