"""A config that names a user's class: its cache entries follow that code, and its failures show that code."""

import os
import pickle
import py_compile
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path

import pytest

import digitrec
from tests.support.helpers import computed, spawn

OWN = """\
import numpy as np
{imports}

class Own:
    def fit(self, x, y):
        return self

    def predict(self, x):
        return np.full(len(x), {answer})
"""
CONFIG = "data: small.npz\nstages: {extract: pixels, train: 'own:Own'}\n"


def write(**files):
    for name, text in files.items():
        path = Path(name.replace("__init__", "@").replace("__", "/").replace("@", "__init__") + ".py")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


@pytest.fixture(autouse=True)
def own_config(small, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)  # As most users have it.
    Path("c.yaml").write_text(CONFIG)


def answer(config="c.yaml"):
    digitrec.run(config, out="out")
    return Path("out/default/predictions.csv").read_text().split()[1].split(",")[-1]


@pytest.mark.parametrize(
    ("imports", "expression", "others"),
    [
        ("import parts.shift", "parts.shift.BY", {}),
        ("from parts import BY", "BY", {"parts____init__": "from .shift import BY"}),
        ("import helper", "helper.by()", {"helper": "def by():\n    from parts import shift\n    return shift.BY"}),
        ("import importlib", "importlib.import_module('parts.shift').BY", {}),
        ("import importlib\nNAME = 'parts.shift'", "importlib.import_module(NAME).BY", {}),
        ("import os, \\\n  parts.shift", "parts.shift.BY", {}),
    ],
)
def test_an_edit_to_code_that_the_class_imports_is_seen(imports, expression, others):
    write(own=OWN.format(imports=imports, answer=expression), parts__shift="BY = 1", **others)
    assert answer() == "1"
    write(parts__shift="BY = 2")
    assert answer() == "2"


def test_bytecode_from_before_an_edit_in_the_same_second_is_not_trusted():
    write(own=OWN.format(imports="", answer=1))
    py_compile.compile("own.py", invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP)
    moment = os.path.getmtime("own.py")
    write(own=OWN.format(imports="", answer=2))
    os.utime("own.py", (moment, moment))
    assert answer() == "2"


def test_an_edit_is_seen_although_the_program_imported_the_module_itself(monkeypatch):
    write(own=OWN.format(imports="", answer=1))
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.delitem(sys.modules, "own", raising=False)
    import_module("own")
    write(own=OWN.format(imports="", answer=2))
    assert answer() == "2"


def test_an_edit_is_seen_in_a_neighbour_that_no_import_line_names():
    write(own=OWN.format(imports="from importlib import import_module as load", answer="load('by').BY"), by="BY = 1")
    assert answer() == "1"
    write(by="BY = 2")
    assert answer() == "2"


def test_an_edit_is_seen_in_a_module_from_elsewhere_on_the_path(monkeypatch):
    write(own=OWN.format(imports="import far", answer="far.BY"), library__far="BY = 1")
    monkeypatch.syspath_prepend(Path("library").resolve())
    assert answer() == "1"
    write(library__far="BY = 2")
    assert answer() == "2"


def test_an_edit_is_seen_in_a_folder_that_the_module_puts_on_the_path():
    imports = "import sys\nsys.path.insert(0, 'library')\nimport far"
    write(own=OWN.format(imports=imports, answer="far.BY"))
    for value in ("1", "2"):
        write(library__far=f"BY = {value}  # {'long' * int(value)}")
        assert "own:Own" in computed(spawn("evaluate", "c.yaml").communicate()[1])


def test_a_module_that_the_program_imported_is_left_alone_if_nobody_edited_it():
    write(own=OWN.format(imports="", answer=1))
    time.sleep(1.1)  # The start of a process is known to a second.
    code = "import sys, own, digitrec; digitrec.run('c.yaml', out='out'); assert sys.modules['own'] is own"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_module_is_kept_while_its_files_are_the_same(mnist):
    write(own=OWN.format(imports="", answer=1))
    fitted = digitrec.ImageClassifier("c.yaml").fit(mnist.train_images[:20], mnist.train_labels[:20])
    assert answer() == "1"
    assert pickle.loads(pickle.dumps(fitted)).predict(mnist.train_images[:1]).tolist() == ["1"]


def test_a_new_process_sees_that_edit_and_no_unrelated_one():
    write(own=OWN.format(imports="from parts import shift", answer="shift.BY"), parts__shift="BY = 1", script="")

    def steps():
        return computed(spawn("evaluate", "c.yaml").communicate()[1])

    assert steps() == ["pixels", "own:Own", "evaluate"]
    write(script="UNUSED = 1")
    assert steps() == []
    write(parts__shift="BY = 2")
    assert steps() == ["own:Own", "evaluate"]


def test_two_folders_may_each_have_a_module_of_one_name():
    for folder, value in (("a", 3), ("b", 4)):
        write(**{f"{folder}__own": OWN.format(imports="", answer=value)})
        Path(folder, "c.yaml").write_text(CONFIG.replace("small", "../small"))
    assert [answer("a/c.yaml"), answer("b/c.yaml")] == ["3", "4"]


def test_an_installed_packages_version_is_part_of_the_key(cli, monkeypatch, tmp_path):
    site = tmp_path / "site-packages"
    (site / "Their_Tools-1.dist-info").mkdir(parents=True)
    (site / "Their_Tools-1.dist-info" / "top_level.txt").write_text("own\n")
    (site / "own.py").write_text(OWN.format(imports="", answer=5))
    monkeypatch.syspath_prepend(site)
    monkeypatch.delitem(sys.modules, "own", raising=False)
    for version, expected in [("1.0", True), ("1.0", False), ("1.1", True)]:
        (site / "Their_Tools-1.dist-info" / "METADATA").write_text(f"Name: Their-Tools\nVersion: {version}\n")
        assert ("own:Own" in computed(cli("evaluate", "c.yaml").err)) == expected
    del sys.modules["own"]


@pytest.mark.parametrize(
    ("source", "code", "line"),
    [
        (OWN.format(imports="", answer="1 / 0"), 1, "line 9, in predict"),
        (OWN.format(imports="", answer=1).replace("return self", "return self.missing"), 1, "line 6, in fit"),
        (OWN.format(imports="import nowhere", answer=1), 2, "line 2, in <module>"),
        (OWN.format(imports="def (", answer=1), 2, "line 2"),
        ("from digitrec.step import Classifier\nclass Own(Classifier):\n  def judge(self, x): x[99][9999]", 1, "judge"),
    ],
)
def test_a_failure_shows_the_users_frames_and_none_of_ours(cli, source, code, line):
    write(own=source)
    shown = cli("run", "c.yaml", code=code).err
    assert 'own.py", line' in shown and line in shown and f"digitrec{os.sep}" not in shown


def test_one_variants_failure_leaves_the_others_their_report(cli, metrics):
    write(own=OWN.format(imports="", answer="1 / 0"))
    Path("c.yaml").write_text(CONFIG + "variants: {broken: {}, sound: {train: knn}}")
    assert "Variant 'broken'" in cli("run", "c.yaml", "--out", "out", code=1).err
    assert list(metrics()["variants"]) == ["sound"] and "ZeroDivisionError" in metrics()["not_run"]["broken"]
    assert "ZeroDivisionError" in Path("out/report.md").read_text()
    assert "sound: evaluate" in cli("evaluate", "c.yaml", code=1).out
    with pytest.raises(digitrec.DigitrecError, match="report is in results/scratch"):
        digitrec.run("c.yaml")
