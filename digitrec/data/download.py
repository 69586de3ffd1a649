"""Fetching one file: checked, retried, and never left half written."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path

from digitrec.support.errors import DigitrecError
from digitrec.support.parallel import Progress

RETRIES = 2
_TIMEOUT_SECONDS = 20


class DownloadError(DigitrecError):
    """The message says only what went wrong; the caller knows the remedy."""


@dataclass
class _Bar:
    """A progress callback in the shape that pooch expects."""

    progress: Progress
    total: int = 0
    done: int = 0

    def update(self, count: int) -> None:
        self.done += count
        self.progress(self.done, max(self.total, self.done))

    def reset(self) -> None:
        self.done = 0

    close = reset


def download(address: str, name: str, sha256: str, folder: Path, progress: Progress) -> Path:
    import pooch
    import requests

    # What we save always has the checksum, so any other file of that name is not ours to replace.
    if os.path.exists(folder / name) and pooch.file_hash(str(folder / name)) != sha256:
        raise DownloadError(f"another file is at {folder / name}; move it away first")
    pooch.get_logger().setLevel(logging.ERROR)
    store = pooch.create(folder, address, registry={name: sha256}, retry_if_failed=RETRIES)
    downloader = pooch.HTTPDownloader(_Bar(progress), chunk_size=1 << 16, timeout=_TIMEOUT_SECONDS)
    try:
        return Path(store.fetch(name, downloader=downloader))
    except requests.HTTPError as error:
        raise DownloadError(f"the server answered {getattr(error.response, 'status_code', 'an error')}") from None
    except requests.RequestException:
        raise DownloadError("the connection failed or was cut") from None
    except ValueError:
        raise DownloadError("what came has the wrong checksum, as an error or sign-in page would") from None
    except OSError as error:
        raise DownloadError(
            f"{folder} is not writable ({error.strerror or 'no permission'}); DIGITREC_CACHE moves it"
        ) from None
