"""Synthesised digits, in forms that MNIST's American writers seldom use."""

from typing import Self

import numpy as np

from digitrec.imaging.pen import cropped, written
from digitrec.imaging.style import Style, with_added
from digitrec.step import ALONE, Array, Context, Resampler, param

# `pen.py` explains the notation. Every digit has some forms, so that looking synthetic says nothing about the class.
FORMS = {
    "0": ["50 22 26 49 77 82 50 41", "40 23 27 59 76 72 40", "50 33 37 59 76 73 50", "41 23 27 59 76 72 50 31 53"],
    "1": [
        "24 60|60 69", "16 43 60|60 69", "32 60|60 69", "15 60|60 59", "27 50|50 69", "23 42 60|60 69",
        "18 44 60|60 65 69", "32 50|50 59|29 89", "23 50|50 59|39 79", "33 60|60 49", "05 80|80 69",
        "07 43 80|80 74 69", "05 70|70 65 79", "24 60|60 69|39 99", "15 42 60|60 59|29 89", "09 34 50|50 65 89",
    ],
    "2": [
        "22 40 71 64 29|29 89", "22 50 72 56 29 17 37 69 88", "21 50 62 29|29 48 89", "20 70|70 29|29 89",
        "53 33 31 60 72 56 29 17 37 69 88", "43 22 40 71 65 38 18 26 58 89",
        "33 52 31 40 61 65 38 17 36 68 98", "31 50 72 66 39 17 35 67 89", "23 41 60 72 55 28|28 47 69 98",
    ],
    "3": [
        "20 70|70 44|44 75 77 49 28", "21 50 72 44|44 76 68 49 28", "21 40 61 44|44 66 58 29",
        "32 50 71 54|54 76 58 39 27",
    ],
    "4": [
        "40 16|16 86|63 69", "60 16|16 86|60 69", "20 25|25 75|70 79", "50 26|26 86|64 59", "30 24 45 74|70 69",
        "40 14 26 64|64 66 79", "50 34 16|16 46 85|54 59", "60 33 16 27 66 96|64 49",
    ],
    "5": [
        "30 24|24 54 76 68 49 28|30 80", "30 34|34 64 77 49 28|31 80", "70 30|30 24|24 65 68 29",
        "41 34|34 65 58 29|41 90", "80 41 33 65 58 29", "31 24|24 53 76 59 28|40 90",
    ],
    "6": ["60 33 27 49 77 65 26", "71 50 23 27 59 77 55 37", "50 25 38 68 76 55 38", "70 43 27 49 67 55 36 18"],
    "7": [
        "20 80|80 49|35 85", "20 70|70 59|35 85", "22 20|20 80|80 49|35 85", "11 30 51 80|80 49|25 85",
        "20 80|80 54 49|24 84", "21 70|70 69|45 95", "22 20|20 70|70 72 59", "20 80|80 39|26 85",
        "20 80|80 49|35 85|29 69", "12 20|20 41 70|70 59|26 55 94", "23 41 70|70 65 59|36 95", "10 70|70 59 48 36 95",
    ],
    "8": ["71 50 31 43 76 68 39 27 54 71", "50 32 54 72 50|54 27 59 87 54", "60 30 33 66 59 28 45 80"],
    "9": [
        "71 50 22 34 64 71|71 76 59 28", "71 40 22 44 72|70 77 59 39 28", "71 50 22 44 73|71 75 68 39 19",
        "72 50 22 35 64 72|72 75 57 39", "61 40 22 34 62|61 67 49 38", "60 31 13 33 60|60 65 79|79 19",
        "70 41 13 33 70|70 75 68 49 17", "60 21 14 44 71|71 65 78 59 29", "61 40 22 33 61|61 76 59 28 16",
    ],
}  # fmt: skip


class Synthesize(Resampler):
    """Add drawn digits, such as the continental 1 and 7, to whichever of the classes 0 to 9 the data has."""

    takes = ("images",)
    random = True

    each: int = param(150, "Images of each form", ge=1)

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.classes_, self.seed_ = list(context.given["classes"]), int(context.rng().integers(2**31))
        return self

    def resample(self, x: Array, y: Array) -> tuple[Array, Array]:
        style, images, labels = Style.of(x), [], []
        for label, name in enumerate(self.classes_):
            for form in FORMS.get(name, []):
                # A stream for each form, so that its images do not depend on which other classes there are.
                rng = np.random.default_rng([self.seed_, *form.encode()])
                images += [style.draw(cropped(written(form, rng))) for _ in range(self.each)]
                labels += [label] * self.each
        return with_added(x, y, images, labels)
