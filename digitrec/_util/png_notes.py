"""Notes in a PNG's text chunks, written without touching its pixels. One of them marks what digitrec drew."""

import hashlib
import json
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER_END = 33  # The signature and the chunk IHDR.
_DRAWN, _DRAWN_VERSION = "digitrec-picture", 1


def _chunks(png: bytes) -> Iterator[bytes]:
    start = len(_SIGNATURE)
    while start < len(png):
        end = start + 12 + int.from_bytes(png[start : start + 4], "big")
        yield png[start:end]
        start = end


def _without_note(png: bytes, name: str) -> bytes:
    own = f"tEXt{name}\0".encode()
    return _SIGNATURE + b"".join(chunk for chunk in _chunks(png) if not chunk.startswith(own, 4))


def with_note(png: bytes, name: str, note: dict[str, object]) -> bytes:
    """The note goes first, as JSON, and replaces any of that name."""
    body, plain = f"tEXt{name}\0{json.dumps(note)}".encode(), _without_note(png, name)
    chunk = struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))
    return plain[:_HEADER_END] + chunk + plain[_HEADER_END:]


def signed(png: bytes) -> bytes:
    """With a hash of itself, which shows later that digitrec drew it and that nobody has changed it."""
    plain = _without_note(png, _DRAWN)
    return with_note(plain, _DRAWN, {"version": _DRAWN_VERSION, "sha256": hashlib.sha256(plain).hexdigest()})


def is_our_drawing(path: Path) -> bool:
    """Whether it is still as `signed` left it."""
    with suppress(OSError), path.open("rb") as file:
        head = file.read(128)
        return _DRAWN.encode() in head and signed(png := head + file.read()) == png
    return False
