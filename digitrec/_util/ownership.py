"""Whether digitrec wrote a file, and so may replace it.

There is one proof: the file still has the hash that it was written with. An output folder's manifest records the
hashes of its files. A file that stands alone carries its own, as a seal.

A file without that proof is never replaced. The command stops and names it, by `refuse_to_replace`. Only in a folder
of tables, where people are meant to edit the workbook, does the new file step aside, by `free_name`.
"""

import hashlib
import json
import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from itertools import count
from pathlib import Path

from digitrec._util.errors import InputError
from digitrec._util.fingerprint import digest
from digitrec._util.png_notes import with_note, without_note

MANIFEST, MANIFEST_VERSION = ".checksums.json", 1
RUN_RECORD = "run.json"  # Git does not keep the manifest, so this repeats the checksums of the files that git keeps.

# A seal goes where its file's format has room for a remark.
_PICTURE_NOTE = "digitrec-picture"
_PICTURE_HEAD = 128  # Bytes, within which a sealed picture has its note.
_WORKBOOK_MARK = b"digitrec-workbook 1 "
_WORKBOOK_SEAL = len(_WORKBOOK_MARK) + 64  # Bytes.
_JSON_SEAL = re.compile(rb', "seal": "\w{64}"(?=\}\Z)')
_PAGE_SEAL = re.compile(r"\n<!-- digitrec \w+ -->\n\Z")


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checksum_for_git(content: bytes) -> str:
    """One that still fits after git has changed the line ends."""
    return _sha256(content.replace(b"\r\n", b"\n"))


def _sealed_picture(png: bytes) -> bytes:
    plain = without_note(png, _PICTURE_NOTE)
    return with_note(plain, _PICTURE_NOTE, {"version": 1, "sha256": _sha256(plain)})


def _sealed_workbook(archive: bytes) -> bytes:
    """In the archive's comment, which a spreadsheet drops when it saves. Two bytes before it give its length."""
    if archive[-_WORKBOOK_SEAL:].startswith(_WORKBOOK_MARK):
        plain = archive[:-_WORKBOOK_SEAL]
    else:
        plain = archive[:-2] + _WORKBOOK_SEAL.to_bytes(2, "little")
    return plain + _WORKBOOK_MARK + _sha256(plain).encode()


def _sealed_json(content: bytes) -> bytes:
    plain = _JSON_SEAL.sub(b"", content)
    return plain.removesuffix(b"}") + f', "seal": "{_sha256(plain)}"}}'.encode()


def _sealed_page(page: bytes) -> bytes:
    text = _PAGE_SEAL.sub("", page.decode(errors="replace"))
    return f"{text}\n<!-- digitrec {digest(text.strip())} -->\n".encode()


_SEALERS = {
    ".png": _sealed_picture,
    ".xlsx": _sealed_workbook,
    ".json": _sealed_json,
    ".md": _sealed_page,
    ".html": _sealed_page,
}


def sealed(content: bytes, suffix: str) -> bytes:
    """A file's content, with a hash of itself inside. Sealing it again changes nothing."""
    return _SEALERS[suffix.lower()](content)


def is_sealed(path: Path) -> bool:
    """Whether the file is still as `sealed` left it."""
    sealer = _SEALERS.get(path.suffix.lower())
    if sealer is None:
        return False
    try:
        with path.open("rb") as file:
            head = file.read(_PICTURE_HEAD)
            if sealer is _sealed_picture and _PICTURE_NOTE.encode() not in head:
                return False  # Each picture of a dataset is asked, so the rest is not read.
            content = head + file.read()
    except OSError:
        return False
    if sealer is _sealed_page:
        content = content.replace(b"\r\n", b"\n")
    return sealer(content) == content


def is_ours(path: Path, recorded: Collection[str] = ()) -> bool:
    """Whether the file has one of the `recorded` checksums, or its seal. A link is always the user's."""
    if not path.is_file() or path.is_symlink():
        return False
    if recorded and (checksum(path) in recorded or checksum_for_git(path.read_bytes()) in recorded):
        return True
    return is_sealed(path)


def manifest_text(checksums: dict[str, str]) -> str:
    content = {"writer": "digitrec", "version": MANIFEST_VERSION, "sha256": dict(sorted(checksums.items()))}
    return json.dumps(content, indent=1) + "\n"


def _listed_in(path: Path, writer_key: str) -> dict[str, set[str]] | None:
    """Each file that a record names, with its checksum if it gives one. None unless it is digitrec's record."""
    try:
        record = json.loads(path.read_bytes())
        if "digitrec" not in record[writer_key]:
            return None
        named = {str(name): set[str]() for name in record.get("files", ())}
        return named | {name: {str(known)} for name, known in record.get("sha256", {}).items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def recorded_in(folder: Path) -> dict[str, set[str]]:
    """The files that an output folder says were written there, each with the checksums that it may have."""
    recorded = defaultdict[str, set[str]](set)
    manifest = _listed_in(folder / MANIFEST, "writer")
    if manifest is not None:
        recorded[MANIFEST].add(checksum(folder / MANIFEST))
        for name, known in manifest.items():
            recorded[name] |= known
    of_the_run = _listed_in(folder / RUN_RECORD, "versions")
    if of_the_run is not None:
        # Where git has brought files that the manifest does not know, it has brought their record too.
        is_from_git = any(
            is_ours(folder / name, known) and not is_ours(folder / name, recorded[name])
            for name, known in of_the_run.items()
        )
        of_the_run[RUN_RECORD] = {checksum(folder / RUN_RECORD)} if is_from_git else set()
        for name, known in of_the_run.items():
            recorded[name] |= known
    return dict(recorded)


def our_files(folder: Path) -> set[str]:
    """Those in an output folder that are still as they were written. What a link or `..` leads to is elsewhere."""
    home = folder.resolve()
    return {
        name
        for name, checksums in recorded_in(folder).items()
        if is_ours(folder / name, checksums) and (folder / name).resolve() == home / name
    }


def refuse_to_replace(folder: Path, names: Iterable[str], ours: Collection[str], remedy: str) -> None:
    """Stop if any of these names is taken by something that is not among `ours`."""
    for name in names:
        path = folder / name
        if path.parent != folder and os.path.lexists(path.parent) and not path.parent.is_dir():
            raise InputError(f"{path.parent} is in the way of a folder of that name. {remedy}")
        if os.path.lexists(path) and name not in ours:
            raise InputError(f"{path} was changed since digitrec wrote it, or nothing shows that it did. {remedy}")


def free_name(path: Path, may_replace: Callable[[Path], object] = is_ours) -> Path:
    """The path, or else the first of `name-2`, `name-3` and so on under which nothing of the user's stands."""
    numbers = count(2)
    found = path
    while os.path.lexists(found) and not may_replace(found):
        found = path.with_stem(f"{path.stem}-{next(numbers)}")
    return found
