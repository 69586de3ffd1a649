import gzip
import hashlib
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from digitrec import load_dataset
from digitrec._util.errors import Unavailable
from digitrec.datasets.named import REMOTE

TEXT = "".join(f"{n % 2}.0000 " + " ".join(["-1", "1"][n % 2 :][:1] * 256) + "\n" for n in range(6)).encode()
BODY = gzip.compress(TEXT)
FAULTS = {
    "403": ((403, b"", 0), "403"),
    "cut": ((200, BODY[:20], len(BODY)), "Connection broken"),
    "circle": ((302, b"", 0), "redirects"),
    "checksum": ((200, b"<html>Sign in</html>", 20), "does not match the known hash"),
}


@pytest.fixture
def server(monkeypatch, tmp_path):
    """USPS's place is taken by six images on a loopback server. It gives these replies first."""
    replies = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body, length = replies.pop(0) if replies else (200, BODY, len(BODY))
            self.send_response(status)
            self.send_header("Content-Length", str(length))
            self.send_header("Location", self.path)
            self.send_header(
                "Content-Encoding", "gzip" if body[:2] == BODY[:2] else "identity"
            )  # As Apache does for .gz.
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    http = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
    (tmp_path / "six").write_bytes(TEXT)
    usps = REMOTE["usps"]
    files, digest = (
        dict.fromkeys(usps.files, hashlib.sha256(BODY).hexdigest()),
        usps.read([tmp_path / "six"] * 2).digest,
    )
    monkeypatch.setitem(
        REMOTE, "usps", replace(usps, address=f"http://127.0.0.1:{http.server_port}/", files=files, digest=digest)
    )
    monkeypatch.setenv("DIGITREC_DATA", str(tmp_path / "mine"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    yield replies
    http.shutdown()
    http.server_close()


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_download_says_why_and_leaves_nothing(server, tmp_path, fault):
    server += [FAULTS[fault][0]] * 99
    with pytest.raises(Unavailable, match=f"{FAULTS[fault][1]}.*zip.train.gz and zip.test.gz.*DIGITREC_DATA"):
        load_dataset("usps")
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_a_cache_that_cannot_be_written_is_named(server, tmp_path):
    (tmp_path / "cache").write_text("a file")
    with pytest.raises(Unavailable, match=r"cache.*DIGITREC_DATA"):
        load_dataset("usps")


def test_a_download_is_retried_then_kept(cli, server):
    assert "fetch usps" in cli("data").out
    server += [FAULTS["cut"][0], FAULTS["403"][0]]
    assert "fetch usps" not in cli("data", "fetch", "usps").out
    server += [FAULTS["403"][0]] * 3
    assert load_dataset("usps").train_labels.tolist() == list("010101") and len(server) == 3


def test_unpacked_files_are_accepted_and_wrong_ones_are_not(server, tmp_path):
    server += [FAULTS["403"][0]] * 3
    folder = tmp_path / "mine" / "usps"
    folder.mkdir(parents=True)
    for name in ("zip.train", "zip.test"):
        (folder / name).write_bytes(TEXT.replace(b"\n", b"\r\n"))
    assert load_dataset("usps").train_images[1].min() == 255
    (folder / "zip.test").write_bytes(TEXT[:-300])
    with pytest.raises(Unavailable):
        load_dataset("usps")


def test_other_variants_run_and_the_committed_results_stay(cli, server, config, metrics):
    server += [FAULTS["403"][0]] * 9
    config.write_text(config.read_text().replace("genetic: {}", "genetic: {data: usps}"))
    assert "Not run: genetic" in cli("run", config).out and not Path("results/small").exists()
    cli("run", config, "--out", "out")
    assert "DIGITREC_DATA" in cli("run", config, "--variant", "genetic", "--out", "out", code=1).err
    assert list(metrics()["variants"]) == ["exhaustive"] and list(metrics()["not_run"]) == ["genetic"]


def test_the_real_datasets(usps, printed):
    assert (usps.train_images.shape, len(usps.test_labels)) == ((7291, 16, 16), 2007)
    assert printed.train_images.shape == (3961, 30, 20) and printed.classes == list("1234")
    ones = printed.train_images[printed.train_labels == "1"].mean(axis=0)
    assert ones[8:22, 10].mean() > 5 * ones[8:22, 1].mean()  # An upright, bright stroke.


def test_a_download_never_replaces_another_file(server, tmp_path):
    mine = tmp_path / "cache" / "data" / "usps" / "zip.train.gz"
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    with pytest.raises(Unavailable, match="move it away"):
        load_dataset("usps")
    assert mine.read_text() == "mine"
