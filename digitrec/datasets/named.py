"""The datasets that a config can name."""

import errno
import gzip
import io
import logging
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import DigitrecError, Unavailable
from digitrec._util.files import cache_root, with_home
from digitrec._util.parallel import QUIET, Observer, Progress
from digitrec.runner.dataset import Dataset
from digitrec.runner.shipped import mnist

log = logging.getLogger(__name__)

# --- Fetching one file: checked, retried, and never left half written.

RETRIES = 2
_TIMEOUT_SECONDS = 20
_PIECE = 1 << 16
_GZIP, _PAGE = b"\x1f\x8b", re.compile(rb"(\xef\xbb\xbf)?\s*<")


class DownloadError(DigitrecError):
    """The message says only what went wrong; the caller knows the remedy."""


class _WebPage(ValueError):
    pass


def _unwrapped(sent: bytes, url: str) -> bytes:
    """What a server sent as compressed for the journey. Some say that of a plain .gz file, which must stay packed."""
    with suppress(OSError, EOFError, zlib.error):
        inner = gzip.decompress(sent)
        if not url.endswith(".gz") or inner.startswith(_GZIP) or _PAGE.match(inner):
            return inner
    return sent


def _fetch(url: str, target: str, progress: Progress) -> None:
    import requests
    import urllib3

    sent = bytearray()
    with requests.get(url, headers={"Accept-Encoding": "gzip"}, stream=True, timeout=_TIMEOUT_SECONDS) as reply:
        reply.raise_for_status()
        length = reply.headers.get("Content-Length", "")
        try:
            for piece in reply.raw.stream(_PIECE, decode_content=False):
                sent += piece
                progress(len(sent), max(int(length), len(sent)) if length.isdecimal() else None)
        except urllib3.exceptions.HTTPError as error:  # pooch tries again only after requests' own errors.
            raise requests.ConnectionError(error) from error
    content = _unwrapped(bytes(sent), url) if "gzip" in reply.headers.get("Content-Encoding", "") else sent
    if _PAGE.match(content):
        raise _WebPage
    Path(target).write_bytes(content)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__


def _connection_fault(error: Any) -> str:
    import socket
    import ssl

    import requests

    faults = requests.exceptions
    if isinstance(error, faults.HTTPError):
        return f"the server answered {getattr(error.response, 'status_code', 'an error')}"
    known: dict[Any, str] = {
        (faults.ProxyError, faults.InvalidProxyURL): "the proxy cannot be used; check HTTPS_PROXY",
        (
            faults.InvalidURL,
            faults.InvalidSchema,
        ): f"a proxy or a redirect gave an address that cannot be used ({error})",
        faults.TooManyRedirects: "the server redirects in a circle, as a sign-in page may",
        ssl.SSLCertVerificationError: "the server's certificate is not trusted; REQUESTS_CA_BUNDLE names others",
        faults.SSLError: "no secure connection could be agreed",
        (faults.Timeout, TimeoutError): f"the server did not answer for {_TIMEOUT_SECONDS} seconds",
        socket.gaierror: "the server's name was not found, so this computer may be offline",
        ConnectionRefusedError: "the server refused the connection",
    }
    causes = list(_causes(error))
    found = (text for kind, text in known.items() if any(isinstance(cause, kind) for cause in causes))
    is_offline = any(getattr(cause, "errno", None) in (errno.ENETUNREACH, errno.EHOSTUNREACH) for cause in causes)
    return next(found, "the network cannot be reached" if is_offline else "the connection was cut")


def _local_fault(error: OSError, folder: Path) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"the disk with {folder} is full; DIGITREC_CACHE moves that folder"
    if error.errno is None and not isinstance(
        error, PermissionError
    ):  # As for a bundle of certificates that is absent.
        return str(error)
    return f"{folder} is not writable ({error.strerror or 'no permission'}); DIGITREC_CACHE moves it"


def download(address: str, name: str, sha256: str, folder: Path, progress: Progress) -> Path:
    import pooch
    import requests

    # What we save always has the checksum, so any other file of that name is not ours to replace.
    if os.path.isdir(path := folder / name) or (os.path.exists(path) and pooch.file_hash(str(path)) != sha256):
        raise DownloadError(f"another file is at {path}; move it away first")
    pooch.get_logger().setLevel(logging.ERROR)
    store = pooch.create(folder, address, registry={name: sha256}, retry_if_failed=RETRIES)
    try:
        return Path(store.fetch(name, downloader=lambda url, target, _: _fetch(url, target, progress)))
    except requests.RequestException as error:
        raise DownloadError(_connection_fault(error)) from None
    except _WebPage:
        raise DownloadError("a web page came in its place, as from a network that wants you to sign in") from None
    except ValueError:
        raise DownloadError("what came has the wrong checksum, so it is incomplete or has been changed") from None
    except OSError as error:
        raise DownloadError(_local_fault(error, folder)) from None


# --- Datasets that cannot be shipped: looked for on disk, then downloaded.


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


# --- The datasets that a config can name.

MNIST_ABOUT = "60,000 + 10,000 handwritten digits, 28×28 (LeCun, Cortes and Burges)"


def _usps_part(path: Path) -> tuple[Array, Array]:
    raw = path.read_bytes()
    rows = np.loadtxt(io.BytesIO(gzip.decompress(raw) if raw.startswith(b"\x1f\x8b") else raw), ndmin=2)
    images = np.rint((rows[:, 1:] + 1) * 127.5).astype(np.uint8)
    return images.reshape(-1, 16, 16), rows[:, 0].astype(int).astype("U1")


def _usps(paths: list[Path]) -> Dataset:
    return Dataset("usps", *_usps_part(paths[0]), *_usps_part(paths[1]))


def _printed(paths: list[Path]) -> Dataset:
    from scipy.io.matlab import MatReadError, loadmat

    try:
        content = loadmat(paths[0])
    except MatReadError as error:
        raise ValueError from error
    # Stored column by column, and 0 is ink.
    images = np.ascontiguousarray(255 * (content["X"] == 0).reshape(-1, 20, 30).transpose(0, 2, 1), np.uint8)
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
