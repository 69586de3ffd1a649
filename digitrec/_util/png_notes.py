"""Notes in a PNG's text chunks. The rest of the file stays byte for byte, which saving it again would not ensure."""

import io
import json

from PIL.PngImagePlugin import putchunk

_HEADER = 33  # Bytes: the signature and the chunk IHDR.
_FRAME = 12  # Bytes around a chunk's content: four each for its length, its type and its check.


def without_note(png: bytes, name: str) -> bytes:
    found = png.find(f"tEXt{name}\0".encode())
    if found < 0:
        return png
    start = found - 4
    length = int.from_bytes(png[start:found], "big")
    return png[:start] + png[start + length + _FRAME :]


def with_note(png: bytes, name: str, note: dict[str, object]) -> bytes:
    """The note goes first, as JSON, and replaces any of that name."""
    plain = without_note(png, name)
    chunk = io.BytesIO()
    putchunk(chunk, b"tEXt", f"{name}\0{json.dumps(note)}".encode())
    return plain[:_HEADER] + chunk.getvalue() + plain[_HEADER:]
