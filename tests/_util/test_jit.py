import os
import subprocess
import sys
import time

import numba
import pytest

from digitrec._util import parallel
from digitrec._util.jit import kernel
from tests.support.helpers import ROOT

LOOPS = """
from digitrec._util.jit import kernel
from own.constants import FACTOR

@kernel
def times(x):
    return FACTOR * x
"""


def double(x):
    return 2 * x


@pytest.fixture
def run(tmp_path):
    """Run a kernel in a new process. It gives the result, and whether the machine code came from the cache."""
    package = tmp_path / "own"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "constants.py").write_text("FACTOR = 2")
    (package / "loops.py").write_text(LOOPS)
    program = "from own.loops import times; print(times(3), len(times.stats.cache_hits))"
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run():
        printed = subprocess.check_output([sys.executable, "-B", "-c", program], cwd=tmp_path, env=environment)
        result, hits = map(int, printed.split())
        return result, hits > 0

    return run


def test_an_edit_to_an_imported_file_compiles_the_kernel_again(run, tmp_path):
    assert run() == (6, False)
    assert run() == (6, True)
    (tmp_path / "own" / "constants.py").write_text("FACTOR = 5")
    assert run() == (15, False)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_cache_file_that_a_crash_left_empty_is_written_again(run, tmp_path, pattern):
    run()
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(b"")
    assert run() == (6, False)
    assert path.stat().st_size


def test_a_kernel_works_without_a_writable_folder(monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError

    with monkeypatch.context() as patch:
        patch.setattr("os.makedirs", refuse)
        compiled = kernel(double)
    assert compiled(3) == 6
    assert compiled.stats.cache_path is None


def test_compiling_is_no_part_of_the_cpu_time():
    with parallel.limit(1):
        before = time.thread_time() - parallel.cpu_time()
        numba.njit(lambda x: x + 1)(1)
        assert time.thread_time() - parallel.cpu_time() > before + 0.005
