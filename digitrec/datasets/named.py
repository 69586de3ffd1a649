"""The datasets that a config can name."""

import logging
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import Unavailable
from digitrec._util.files import cache_root, with_home
from digitrec._util.limits import unpacked
from digitrec._util.parallel import QUIET, Observer
from digitrec.runner.dataset import Dataset
from digitrec.runner.shipped import mnist

log = logging.getLogger(__name__)

MNIST_ABOUT = "60,000 + 10,000 handwritten digits, 28×28 (LeCun, Cortes and Burges)"
_RETRIES = 2
_TIMEOUT_SECONDS = 20


def _keep_packed(reply: Any, **_: Any) -> None:
    """Some servers call a .gz file compressed for the journey. It would be unpacked, and so miss its checksum."""
    reply.raw.headers.pop("Content-Encoding", None)


@dataclass(frozen=True)
class Remote:
    """A dataset that cannot be shipped. It is looked for on disk, and then downloaded."""

    name: str
    about: str
    address: str
    files: dict[str, str]  # Name to the SHA-256 of the published file.
    read: Callable[[list[Path]], Dataset]
    digest: str  # Of the content, so that unpacked or repacked copies are accepted too.

    @property
    def cache_folder(self) -> Path:
        return cache_root() / "data" / self.name

    def _files_in(self, folder: Path) -> list[Path]:
        """All of its files, each packed or not; or none."""
        paths = []
        for name in self.files:
            path = folder / name
            if not os.path.isfile(path):
                path = folder / name.removesuffix(".gz")
            paths.append(path)
        return paths if all(map(os.path.isfile, paths)) else []

    def _copies(self) -> list[list[Path]]:
        """Each complete set of files on disk: the user's first."""
        folders = [self.cache_folder]
        if root := os.environ.get("DIGITREC_DATA"):
            folders = [with_home(root) / self.name, with_home(root), *folders]
        return list(filter(None, map(self._files_in, folders)))

    def location(self) -> Path | None:
        copies = self._copies()
        return copies[0][0].parent if copies else None

    def _verified(self, paths: list[Path]) -> Dataset | None:
        try:
            data = self.read(paths)
        except (OSError, ValueError, KeyError, IndexError):
            return None
        return data if data.digest == self.digest else None

    def _unavailable(self, cause: object) -> Unavailable:
        return Unavailable(
            f"{self.name} could not be downloaded: {str(cause).rstrip('.')}. "
            f"Get {' and '.join(self.files)} from {self.address}, "
            f"save in a folder DIR/{self.name}/, and set DIGITREC_DATA=DIR."
        )

    def _download(self, name: str) -> Path:
        import pooch

        path = self.cache_folder / name
        pooch.get_logger().setLevel(logging.ERROR)
        store = pooch.create(self.cache_folder, self.address, registry=self.files, retry_if_failed=_RETRIES)
        downloader = pooch.HTTPDownloader(
            timeout=_TIMEOUT_SECONDS, headers={"Accept-Encoding": "identity"}, hooks={"response": _keep_packed}
        )
        try:
            # What we save always has the checksum, so any other file of that name is not ours to replace.
            if path.exists() and pooch.file_hash(str(path)) != self.files[name]:
                raise self._unavailable(f"another file is at {path}; move it away first")
            return Path(store.fetch(name, downloader=downloader))
        except (OSError, ValueError) as error:  # A fault of the network or the disk, or a wrong checksum.
            raise self._unavailable(error) from None

    def load(self, observer: Observer = QUIET) -> Dataset:
        for paths in self._copies():
            if data := self._verified(paths):
                return data
            log.warning("The files in %s are damaged or are not the published %s data.", paths[0].parent, self.name)
        paths = []
        for name in self.files:
            with observer.task(f"download {name}"):
                paths.append(self._download(name))
        return self.read(paths)


def _usps_part(path: Path) -> tuple[Array, Array]:
    with unpacked(path) as file:
        rows = np.loadtxt(file, ndmin=2)
    images = np.rint((rows[:, 1:] + 1) * 127.5).astype(np.uint8)
    labels = rows[:, 0].astype(int).astype("U1")
    return images.reshape(-1, 16, 16), labels


def _usps(paths: list[Path]) -> Dataset:
    return Dataset("usps", *_usps_part(paths[0]), *_usps_part(paths[1]))


def _printed(paths: list[Path]) -> Dataset:
    from scipy.io.matlab import MatReadError, loadmat

    try:
        content = loadmat(paths[0])
    except MatReadError as error:
        raise ValueError from error
    ink = (content["X"] == 0).reshape(-1, 20, 30).transpose(0, 2, 1)  # It is stored column by column.
    images = np.ascontiguousarray(255 * ink, np.uint8)
    labels = content["Y"].ravel().astype(int).astype("U1")
    return Dataset("printed", images, labels, images[:0], labels[:0])


REMOTE = {
    "usps": Remote(
        "usps",
        "7,291 + 2,007 handwritten digits, 16×16 (AT&T)",
        "https://hastie.su.domains/ElemStatLearn/datasets/",
        {
            "zip.train.gz": "66ebf231ab51f2cf6ac1a892d0f98ccffee1079d7a5db638c1f11f366046ca16",
            "zip.test.gz": "8dacc3c6e136af6c3488de9e5113a7daf140c8c2f1f0b61c54ee02f03f1a962f",
        },
        _usps,
        "903367b2fe3ccb8c643d62370ac8e5b787ee2ddc030fbed60ab9f424a0093239",
    ),
    "printed": Remote(
        "printed",
        "3,961 printed digits 1 to 4, 30×20 (the RBF paper's own)",
        "https://raw.githubusercontent.com/fruitzzx/printed-digits-classification/8173febe65ff9133b3e7c81c93df7ad2b3dcde52/",
        {"digits.mat": "eeb56911c46c6fef9ec4aac43f3c5ef218cbe47046e5b9542eae3a98b0f0b373"},
        _printed,
        "1f56a864b078396fa6b0a9bbbe80b9d47d63ba8981f4bd93c067eb5067a6716c",
    ),
}


def load_named(name: str, observer: Observer = QUIET) -> Dataset:
    return mnist() if name == "mnist" else REMOTE[name].load(observer)
