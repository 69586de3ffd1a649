import http.client
import io
import json
import shutil
import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from digitrec import DigitrecError, load_dataset
from digitrec.datasets.pad.recogniser import analyse, outline
from digitrec.datasets.pad.store import Store
from digitrec.methods.features.freeman import Freeman
from tests.support.helpers import FIXTURES, snapshot
from tests.support.pictures import KINDS


def test_guards_and_failures(serve, mnist, tmp_path):
    port, png = int(serve()[1].split(":")[-1].strip("/")), io.BytesIO()
    KINDS["plain.png"](mnist.train_images[1]).save(png, "PNG")

    def ask(method="POST", path="/api/drawings?label=0", body=png.getvalue(), **headers):  # noqa: B008
        connection = http.client.HTTPConnection("127.0.0.1", port)
        connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
        reply = connection.getresponse()
        return reply.status, json.load(reply)

    for foreign in ({"Host": f"other.test:{port}"}, {"Origin": "http://other.test"}, {"Origin": "null"}):
        assert ask(**foreign)[0] == ask("GET", body=None, **foreign)[0] == 403
    assert ask("GET", body=None, Sec_Fetch_Site="cross-site")[0] == 403
    assert ask(body=None, Content_Length=str(10**9))[0] == 413
    assert ask(body=b"not a picture")[0] == 400
    assert [ask(path=f"/api/drawings?label={label}")[0] for label in ("../x", "%3Cb%3E", "", ".")] == [400] * 4
    assert not (tmp_path / "drawings").exists()

    (tmp_path / "drawings").write_text("in the way")
    assert "Cannot write" in ask()[1]["error"]
    (tmp_path / "drawings").unlink()
    with ThreadPoolExecutor(4) as pool:
        assert len({reply["id"] for _, reply in pool.map(lambda _: ask(), range(8))}) == 8
    assert len(snapshot(tmp_path / "drawings")) == 8


def test_a_port_in_use_and_an_unwritable_folder(cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "in use" in cli("draw", "--port", taken.getsockname()[1], code=2).err
    (tmp_path / "file").touch()
    assert "not a writable folder" in cli("draw", "--data", "file/sub", code=2).err


def test_labels_stay_distinct_where_case_is_ignored_and_nothing_is_overwritten(mnist, tmp_path):
    store, image = Store(tmp_path / "d"), 255 - mnist.train_images[0]
    (tmp_path / "d" / "B").mkdir(parents=True)
    saved = [store.save(image, label, "") for label in "aAbB"]
    assert len({one.path.parent.name.casefold() for one in saved}) == 4
    assert load_dataset(tmp_path / "d").classes == list("ABab")
    shutil.copy(saved[0].path, saved[1].path.parent)
    store.relabel(saved[0].id, "A")
    ticket = store.delete(saved[2].id)
    assert sorted(one.label for one in store.drawings()) == list("AAAB")
    store.restore(ticket)
    assert store.find(store.drawings()[-1].id).label == "b"
    with pytest.raises(DigitrecError, match="moved or deleted"):
        store.restore("..")


def test_version_1_drawings_still_open():
    found = Store(FIXTURES / "drawings_v1").drawings()
    assert [(one.label, one.writer) for one in found] == [("7", "tester"), ("A", "")]
    assert load_dataset(FIXTURES / "drawings_v1").classes == ["7", "A"]


def test_editing_finds_a_mislabelled_drawing(mnist):
    chosen = np.r_[np.flatnonzero(mnist.train_labels == "0")[:15], np.flatnonzero(mnist.train_labels == "1")[:15]]
    result = analyse(list(range(30)), ["1"] + ["0"] * 14 + ["1"] * 15, mnist.train_images[chosen])
    assert 0 in result["stores"]["edited"]["removed"] and result["stores"]["condensed"]["size"] < 10
    assert np.sum(result["confusion"]) == 30 and result["confusion"][1][0] >= 1


def test_an_outline_has_the_code_it_was_drawn_from(mnist):
    code = Freeman(contours="largest").transform(mnist.train_images[:1])
    assert np.array_equal(Freeman(contours="largest").transform(outline(code[0])[None]), code)
