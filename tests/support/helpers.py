import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "tests" / "fixtures"

SMALL_CONFIG = """\
experiment: small
data: ../small.npz
stages:
  preprocess: {method: normalize, size: 18}
  extract:
    - {method: binary_hog}
    - {method: sokal_michener}
  cluster: {method: art, folds: 4}
  evolve: {method: genetic, tournament: 2, generations: 5}
  train: {method: knn, k: 3, reject: tie}
variants:
  genetic: {}
  exhaustive: {cluster: null, evolve: null}
quick:
  evolve.generations: 1
"""


def spawn(*arguments, **options):
    command = [sys.executable, "-m", "digitrec", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def snapshot(folder):
    """Each file's hash. pytest would take minutes to show how two folders' bytes differ."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder): hashed(path.read_bytes()) for path in files}


def hashed(content):
    return hashlib.sha256(content).hexdigest()


def copy_results(name=""):
    """results/, or one folder of it, as a fresh clone has it: without what earlier runs left in this checkout."""
    not_in_git = shutil.ignore_patterns("scratch", ".*", "*.npz", "*.html", "predictions.csv")
    return Path(shutil.copytree(ROOT / "results" / name, Path("results", name), ignore=not_in_git)).resolve()


def computed(stderr):
    """The steps that a run reports having computed."""
    labels = [line.strip().partition(": done")[0] for line in stderr.splitlines() if ": done in" in line]
    return [label.rpartition(" ")[2] for label in labels if label != "report"]
