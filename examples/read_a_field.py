"""Read Wednesday's total from its place on a form. The pattern says what the field can hold."""

from pathlib import Path

from PIL import Image

import digitrec

form = Image.open(Path(__file__).with_name("page.png"))
field = form.crop((660, 252, 795, 298))  # Left, top, right and bottom.

[answer] = digitrec.read(field, pattern=r"\d+\.\d", reject_below=0.9)
if answer["status"] == "ok":
    print(f"The total is {answer['text']}, with a confidence of {answer['confidence']:.2f}.")
else:
    print(f"A person should look at this field: it is {answer['status']}.")
