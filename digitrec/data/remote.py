"""Datasets that cannot be shipped: looked for on disk, then downloaded."""

import logging
import os
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from digitrec.data.dataset import Dataset
from digitrec.data.download import DownloadError, download
from digitrec.support.errors import DigitrecError
from digitrec.support.events import QUIET, Observer
from digitrec.support.files import cache_root, with_home

log = logging.getLogger(__name__)


class Unavailable(DigitrecError):
    """A named dataset cannot be had. Variants on other data can still run."""


@dataclass(frozen=True)
class Remote:
    name: str
    about: str
    address: str
    files: dict[str, str]  # Name to the SHA-256 of the published file.
    read: Callable[[list[Path]], Dataset]
    digest: str  # Of the content, so that unpacked or repacked copies are accepted too.

    @property
    def cache_folder(self) -> Path:
        return cache_root() / "data" / self.name

    def _copies(self) -> list[list[Path]]:
        """Each complete set of files on disk: the user's first."""
        root = os.environ.get("DIGITREC_DATA")
        folders = [with_home(root) / self.name, with_home(root)] if root else []
        copies = []
        for folder in [*folders, self.cache_folder]:
            forms = ((folder / name, folder / name.removesuffix(".gz")) for name in self.files)
            paths = [path for both in forms if (path := next(filter(os.path.isfile, both), None))]
            copies += [paths] if len(paths) == len(self.files) else []
        return copies

    def location(self) -> Path | None:
        return next((paths[0].parent for paths in self._copies()), None)

    def _verified(self, paths: list[Path]) -> Dataset | None:
        try:
            data = self.read(paths)
        except (OSError, EOFError, ValueError, KeyError, IndexError, zlib.error):
            return None
        return data if data.digest == self.digest else None

    def load(self, observer: Observer = QUIET) -> Dataset:
        for paths in self._copies():
            if data := self._verified(paths):
                return data
            log.warning("The files in %s are damaged or are not the published %s data.", paths[0].parent, self.name)
        paths = []
        try:
            for name, sha256 in self.files.items():
                with observer.task(f"download {name}") as progress:
                    paths.append(download(self.address, name, sha256, self.cache_folder, progress))
        except DownloadError as error:
            raise Unavailable(
                f"{self.name} could not be downloaded: {error}. Get {' and '.join(self.files)} from {self.address}, "
                f"save in a folder DIR/{self.name}/, and set DIGITREC_DATA=DIR."
            ) from None
        return self.read(paths)
