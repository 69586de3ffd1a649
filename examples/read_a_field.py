"""Read an amount from an image in memory. The pattern says what the field can hold."""

from PIL import Image, ImageDraw, ImageFont

import digitrec

field = Image.new("L", (220, 60), "white")
ImageDraw.Draw(field).text((15, 8), "0419.50", font=ImageFont.load_default(40))

[answer] = digitrec.read(field, pattern=r"\d+\.\d{2}")
print(answer["text"], answer["confidence"], answer["status"])
