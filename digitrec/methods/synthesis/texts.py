"""What the composed lines say: numbers as people write and print them, and what else stands in a field.

A text here is what is shown. Besides ordinary characters, it may have the marks that close an amount, a faded point,
and `RAISED` before each character that is set small and high.
"""

import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from numpy.random import Generator

from digitrec.methods.lines import spelling as signs
from digitrec.methods.lines.spelling import DIGITS, FADED, LATE_MINUS, LETTER, MARKS, OTHER, RAISED, SPACE, TURNED, UNIT

LAST_POINT, LAST_DASH = "\u2024", "\u2015"  # They close an amount, as in 120.-, and are no part of its text.
_SPELT = {"(": signs.OPENING, ")": signs.CLOSING, "–": "-", "−": "-", "—": "-", "·": "."}
_UPSIDE_DOWN = {"0": "0", "8": "8", "6": "9", "9": "6", "-": "-", ":": ":", "/": "/"}  # These look like themselves.
_CURRENCIES = (*"$$$$€€€£££¥¥#", "RM", "RM", "EUR", "USD", "CHF", "Rs", "Rs.", "kr", "No.", "GBP")
_UNITS = (
    *"%%%%%%%%%%%%°°°€€€€$gg", "kg", "kg", "kg", "ml", "ml", "cm", "cm", "mm", "mm", "km", "km", "mg", "°C", "°C", "°F",
    "kWh", "km/h", "lb", "oz", "in", "ft", "Hz", "MB", "GB", "pcs", "h", "s", "V", "W", "L", "mA", "EUR", "kr", "min",
)  # fmt: skip
# Letters that change a number's value or its meaning. An m may be metres or millions.
_QUALIFIERS = (*"kkkKKmmMMMBbTxap", "bn", "mn", "CR", "DR", "Cr", "Dr", "am", "pm", "AM", "PM", "th", "st", "nd")
# Characters that make a line no number. A hand writes only the first few.
_BOUNDS = "<<<>>~"
_BEFORE_A_NUMBER = _BOUNDS * 3 + "≤≤≥≥≈≈±±▲▲▼▼△▽↑↑↓↓↗↘→►●■◆★§@≠∼ΔΣαβμ"
_AFTER_A_NUMBER = "½½½¼¼¾¾⅓⅔⅛▲▼↑↓→←●■★‰?!>&πσ"
_BETWEEN_NUMBERS = "±±±±±±~~++×x=<>÷^°→&@;_"
_WORDS = (
    "total", "sum", "date", "name", "amount", "nil", "none", "absent", "yes", "no", "price", "cash", "tax", "balance",
    "mean", "day", "month", "year", "mark", "grade", "item", "snow", "rain", "trace", "void", "paid", "zero", "one",
    "two", "six", "ten", "lost", "solo", "isle", "boss", "oil", "soil", "loss", "bill", "also", "goods", "sold", "old",
    "look", "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec", "qty", "n/a", "do",
    "ditto", "ok", "id",
)  # fmt: skip
_LOWER, _UPPER = "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_UNLIKE_DIGITS = "ACEFHKMNPRTUVWXYacdefhkmnprtuvwxy"

_FADED = 0.05  # The share of the decimal points that leave only a gap.
_LAST_INNER_POINT = re.compile(r"(?<=\d)\.(?=\d{1,2}$)")

# What has no symbol beside a number has one where it joins two, or makes a bound of it, as in 65+.
_JOINING = re.compile(r"(?<=\d) ?[+=°] ?(?=\d)|(?<=\d)\+")

Picked = TypeVar("Picked")


def _any_of(words: tuple[str, ...]) -> str:
    return "|".join(map(re.escape, sorted(words, key=len, reverse=True)))


_KNOWN_UNIT = re.compile(
    rf"(?<![A-Za-z])(?:{_any_of(_CURRENCIES)})(?= ?\d)|(?:(?<=\d)|(?<=\d ))(?:{_any_of(_UNITS)})(?![A-Za-z])"
)


def pick(weights: Mapping[Picked, float], rng: Generator) -> Picked:
    """One of the keys, by their weights."""
    left = rng.random() * sum(weights.values())
    for choice, weight in weights.items():
        left -= weight
        if left < 0:
            return choice
    return choice


def one_of(choices: str | tuple[str, ...] | list[str], rng: Generator) -> str:
    """Each is as likely as the others."""
    return choices[rng.integers(len(choices))]


def _digits(count: int, rng: Generator) -> str:
    digits = rng.integers(10, size=count)
    if rng.random() < 0.12:  # Runs of one digit are hard to count.
        digits[rng.random(count) < 0.7] = pick({0: 2, 1: 3, digits[0]: 3}, rng)
    return "".join(map(str, digits))


def _whole(count: int, rng: Generator) -> str:
    """The first digit follows Benford's law, roughly. Some are round, and their zeros run together."""
    if count == 1:
        return str(rng.integers(10))
    first = int(10 ** rng.random()) if rng.random() < 0.5 else rng.integers(1, 10)
    text = str(first) + _digits(count - 1, rng)
    if rng.random() < 0.2:
        return text[: rng.integers(1, count)].ljust(count, "0")
    return text


def _count(rng: Generator) -> str:
    count = pick({1: 16, 2: 24, 3: 22, 4: 17, 5: 11, 6: 7, 7: 3}, rng)
    return _digits(count, rng) if rng.random() < 0.15 else _whole(count, rng)


def _fraction(rng: Generator) -> str:
    count = pick({1: 30, 2: 52, 3: 14, 4: 2, 6: 2}, rng)
    return _digits(count, rng) if rng.random() < 0.8 else _whole(count, rng)[:-1] + "0"


def _decimal(rng: Generator) -> str:
    whole = "0" if rng.random() < 0.1 else _whole(pick({1: 35, 2: 35, 3: 20, 4: 7, 5: 3}, rng), rng)
    return whole + pick({".": 7, ",": 3}, rng) + _fraction(rng)


def _leading_point(rng: Generator) -> str:
    return "." + ("0" + _digits(1, rng) if rng.random() < 0.3 else _fraction(rng))


def _thousands(rng: Generator) -> str:
    marks = pick({",.": 35, ".,": 40, "'.": 7, "’.": 3, " ,": 10, " .": 5}, rng)
    between, point = marks[0], marks[1]
    count = pick({4: 30, 5: 28, 6: 22, 7: 10, 8: 5, 9: 5}, rng)
    text = f"{int(_whole(count, rng)):,}".replace(",", between)
    if rng.random() < 0.35:
        text += point + _digits(2, rng)
    return text


def _date(rng: Generator) -> str:
    width = pick({"02": 3, "": 1}, rng)
    day, month = format(rng.integers(1, 32), width), format(rng.integers(1, 13), width)
    year = str(rng.integers(1850, 2060))
    between = pick({"/": 6, ".": 2, "-": 2}, rng)
    parts = pick({(day, month, year): 4, (day, month, year[2:]): 3, (month, day, year): 1}, rng)
    if between == "/" and rng.random() < 0.35:
        return f"{day}/{month}"
    if between == "-" and rng.random() < 0.6:
        return f"{year}-{month}-{day}"
    return between.join(parts)


def _time(rng: Generator) -> str:
    hours = format(rng.integers(24), pick({"02": 2, "": 1}, rng))
    return hours + "".join(f":{rng.integers(60):02}" for _ in range(pick({1: 2, 2: 1}, rng)))


def _groups(rng: Generator) -> str:
    between = pick({"-": 5, " ": 5, "": 1}, rng)
    size = int(rng.integers(2, 5))
    groups = []
    for _ in range(rng.integers(2, 5)):
        count = size if rng.random() < 0.7 else int(rng.integers(2, 5))
        groups.append(_digits(count, rng))
    if len(groups) > 2 and rng.random() < 0.08:
        return f"({groups[0]}) {between.join(groups[1:])}"
    return between.join(groups)


def _word(rng: Generator) -> str:
    word = one_of(_WORDS, rng)
    if rng.random() < 0.5:
        letters = [one_of(_LOWER, rng) for _ in range(rng.integers(1, 6))]
        letters.insert(rng.integers(len(letters) + 1), one_of(_UNLIKE_DIGITS, rng))
        word = "".join(letters)
    return pick({word: 4, word.capitalize(): 4, word.upper(): 3}, rng)


def _grade(rng: Generator) -> str:
    return one_of("AAABBBCCDDEFF" + _UNLIKE_DIGITS, rng) + pick({"": 5, "+": 2, "-": 2}, rng)


def _plain(rng: Generator) -> str:
    """A short number."""
    whole = _whole(pick({1: 4, 2: 4, 3: 2, 4: 1}, rng), rng)
    return pick({whole: 5, f"{whole}.{_fraction(rng)[:3]}": 4, f"0.{_fraction(rng)[:3]}": 1.5}, rng)


def _any_number(rng: Generator) -> str:
    return pick({_plain: 8, _thousands: 1, _decimal: 1}, rng)(rng)


def _bound(rng: Generator) -> str:
    return pick({one_of(_BOUNDS, rng) + _plain(rng): 4, f"{_plain(rng)}±{_plain(rng)}": 1}, rng)


def _with_other_character(rng: Generator) -> str:
    number = _any_number(rng)
    other = _plain(rng)
    space = pick({"": 3, " ": 2}, rng)
    forms = {
        one_of(_BEFORE_A_NUMBER, rng) + space + pick({"": 12, "-": 1, "$": 1}, rng) + number: 12,
        number + space + one_of(_AFTER_A_NUMBER, rng): 3.5,
        f"{number}+": 1,
        space.join([_plain(rng), one_of(_BETWEEN_NUMBERS, rng), other]): 5,
        pick({f"[{other}]": 1, f"{number}{space}[{other}]": 1}, rng): 0.7,
        f"{_plain(rng)}{space}({other}{pick({'': 2, '%': 1}, rng)})": 1.5,
    }
    return pick(forms, rng) + pick({"": 9, "%": 1}, rng)


def _qualified(rng: Generator) -> str:
    """With letters that are no known unit."""
    number = _any_number(rng)
    space = pick({"": 3, " ": 2}, rng)
    forms = {
        pick({"": 6, "$": 1, "€": 0.5}, rng) + number + space + one_of(_QUALIFIERS, rng): 7,
        _time(rng)[:5] + space + one_of(("am", "pm", "AM", "PM"), rng): 0.7,
        f"{number} {_word(rng)}": 1,
        f"{_word(rng)} {_plain(rng)}": 1.2,
        one_of(_UNLIKE_DIGITS + "QQ", rng) + _whole(pick({1: 2, 2: 1}, rng), rng): 0.7,
        f"{_plain(rng)}{one_of('eE', rng)}{pick({'': 1, '-': 2, '+': 1}, rng)}{_digits(2, rng)}": 0.4,
    }
    return pick(forms, rng)


def _with_raised_mark(rng: Generator) -> str:
    digit = one_of("111222333" + DIGITS, rng)
    letter = one_of("aaabbbccdeprf", rng)
    marks = {
        digit: 10, _whole(2, rng): 1.5, f"-{digit}": 0.7, f"{digit})": 0.7, f"({digit})": 0.7,
        f"{digit},{rng.integers(10)}": 0.4, letter: 3, f"{letter},b": 0.3, "†": 0.7, "‡": 0.3,
    }  # fmt: skip
    mark = "".join(RAISED + character for character in pick(marks, rng))
    mark = pick({mark: 6, "*" * pick({1: 3, 2: 1, 3: 1}, rng): 1, one_of("†‡", rng): 0.2}, rng)
    number = pick({"": 12, "-": 1, "$": 0.7}, rng) + _any_number(rng) + pick({"": 9, "%": 1}, rng)
    return pick({number + mark: 12, f"{number} {mark}": 1.5, mark + number: 1}, rng)


def _side_by_side(rng: Generator) -> str:
    fraction = pick({"1/2": 3, "1/4": 1, "3/4": 1, f"{rng.integers(1, 8)}/{rng.integers(2, 17)}": 2}, rng)
    pair = _plain(rng) + " " * pick({1: 3, 2: 1, 3: 1, 5: 1}, rng) + _plain(rng)
    return pick({pair: 3, f"{_whole(pick({1: 1, 2: 1}, rng), rng)} {fraction}": 1}, rng)


def _signed(text: str, by_hand: bool, rng: Generator) -> str:
    """With a sign, a currency or a unit, or closed off. People write far fewer of these than they print."""
    rarely = 0.2 if by_hand else 1
    space = pick({"": 2, " ": 1}, rng)
    has_cents = text[-3:-2] in (".", ",", FADED)
    if rng.random() < 0.1 * rarely and text[0] != ".":  # After Rs, a leading point would be a full stop.
        currencies = _CURRENCIES if by_hand else (*_CURRENCIES, *"₹₽₩₺")
        text = one_of(currencies, rng) + space + text
    elif rng.random() < 0.17 * rarely:
        text += pick({"": 1, " ": 1}, rng) + one_of(_UNITS, rng)
    closings = {LAST_POINT: 4.0, LAST_POINT + LAST_DASH: 4.0}
    if by_hand:
        closings |= {LAST_DASH: 3, "=": 2.5}
    closing = pick(closings, rng)
    minus = pick({"-": 5, "–": 2, "−": 2}, rng) + pick({"": 4, " ": 1}, rng)
    forms = {text: 72, minus + text: 5 if by_hand else 8, f"+{space}{text}": 3 * rarely}
    if by_hand and text.isdecimal():
        forms[f"={text}="] = 1
    forms[f"({text})"] = 4 * rarely
    if has_cents or not by_hand:
        forms[text + space + LATE_MINUS] = 4 * rarely
    if text[-1].isdecimal() and not has_cents:
        forms[text + closing] = 22 if by_hand else 2
    return pick(forms, rng)


# The weights of each kind, by hand and in print.
_NUMBERS: dict[Callable[[Generator], str], tuple[float, float]] = {
    _count: (44, 25), _decimal: (25, 34), _leading_point: (7, 3), _thousands: (10, 10),
}  # fmt: skip
_OTHERS: dict[Callable[[Generator], str], tuple[float, float]] = {
    _date: (2, 5), _time: (1, 3), _groups: (0.7, 6), _word: (3.5, 5), _grade: (2.7, 1.5),
    _bound: (0.7, 0), _with_other_character: (0, 11), _qualified: (0.6, 6), _with_raised_mark: (0, 7),
    _side_by_side: (0, 3),
    lambda rng: one_of(("-", "–", "—", "--", "=", '"', "?", "*", "✓", "×"), rng): (1.8, 1),
    lambda rng: "": (3, 1),
}  # fmt: skip


def random_text(by_hand: bool, rng: Generator) -> str:
    """What a field may show, in handwriting or in print."""
    column = 0 if by_hand else 1
    kind = pick({kind: weights[column] for kind, weights in (_NUMBERS | _OTHERS).items()}, rng)
    if kind not in _NUMBERS:
        return kind(rng)
    number = kind(rng)
    if rng.random() < _FADED and (by_hand or number[-3:-2] == "."):
        number = _LAST_INNER_POINT.sub(FADED, number)
    return _signed(number, by_hand, rng)


def _spelt(character: str) -> str:
    if character in DIGITS + MARKS + signs.SIGNS:
        return character
    if character in _LOWER + _UPPER + '"?*✓×':
        return LETTER
    is_passed_over = character in " $€£¥₹₽₩₺#%°+='’" + LAST_POINT + LAST_DASH
    return _SPELT.get(character, "" if is_passed_over else OTHER)


def spelling_of(text: str, by_hand: bool = False) -> str:
    """What the network is to make of a text. A hand's spaces are too uneven to be spelt."""
    if text == "=":
        return "-"
    if any(map(str.isdecimal, text)):
        text = re.sub(rf"{RAISED}.|[*†‡]", RAISED, text)
        text = _JOINING.sub(OTHER, text)
        text = _KNOWN_UNIT.sub(lambda unit: re.sub("[A-Za-z]", UNIT, unit[0]), text)
        if not by_hand:
            text = re.sub(r"(?<=\d) +(?=\d)", SPACE, text)
    return "".join(map(_spelt, text))


def upside_down(text: str, by_hand: bool) -> str:
    """The spelling of a plain number that is turned by 180°. A written 1 and a raised point look as they should."""
    alike = _UPSIDE_DOWN | ({"1": "1", ".": "", ",": ""} if by_hand else {})
    return "".join(alike.get(symbol, TURNED) for symbol in reversed(spelling_of(text)))
