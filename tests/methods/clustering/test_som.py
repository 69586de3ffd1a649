import numpy as np
import pytest

import digitrec
from digitrec.methods.clustering.kmeans import KMeans
from digitrec.methods.clustering.som import SOM, batch_epoch, lattice, map_errors, neighbourhood, online_epoch

WEIGHTS = np.array([[1, 0.5], [0.5, 1]], np.float32)


def squared(side):
    return ((lattice(side)[:, None] - lattice(side)) ** 2).sum(axis=2)


def test_inner_units_have_six_neighbours():
    assert np.isclose(squared(4), 1).sum(axis=1)[[5, 6, 9, 10]].tolist() == [6] * 4


def test_updates_by_hand():
    x, units = np.array([[0], [9]], np.float32), np.array([[1], [8]], np.float32)
    assert online_epoch(x[:1], units, WEIGHTS, np.array([0.5])).ravel() == pytest.approx([0.5, 6])


@pytest.mark.parametrize("side", [2, 5, 6])
def test_a_batch_epoch_weighs_every_sample_by_its_unit_s_distance_on_the_lattice(rng, side):
    x, best = rng.random((40, 3), np.float32), rng.integers(side * side, size=40)
    weights = np.exp(-squared(side) / (2 * 1.5**2))[:, best]
    assert batch_epoch(x, best, side, 1.5) == pytest.approx(weights @ x / weights.sum(axis=1)[:, None], rel=1e-5)


def test_errors_by_hand():
    units = np.array([[0], [10], [20], [1]], np.float32)  # Units 0 and 3 are not neighbours.
    assert map_errors(np.array([[0.25], [14]], np.float32), units, squared(2)) == pytest.approx((2.125, 0.5))


@pytest.mark.parametrize("update", ["batch", "online"])
def test_a_map_unfolds_over_a_square(rng, update):
    measures = SOM(side=6, update=update).fit(rng.random((400, 2)), np.zeros(400)).measures()
    assert measures["quantisation_error"] < 0.12 and measures["topographic_error"] < 0.15


def test_online_kmeans_settles_on_the_means(rng):
    x = rng.normal(size=(400, 1)) + np.repeat([[0], [20]], 200, axis=0)
    centres = KMeans(k=2, per_class=False, update="online").fit(x, np.zeros(400)).centres_
    assert sorted(centres.ravel()) == pytest.approx([0, 20], abs=0.5)


def test_repeats_share_splits_resume_and_cache_no_data(small, tmp_path):
    def run(repeats, jobs, out):
        settings = {"overrides": {"split.repeats": repeats}, "variants": ["kmeans-100", "som-10", "knn"]}
        digitrec.run("rbf_networks", data="small.npz", jobs=jobs, out=out, **settings)
        return {path: path.stat() for path in (tmp_path / "cache").rglob("*.npz") if "figure" not in path.name}

    first, second = run(2, 1, "two"), run(4, 2, "four")
    added = second.keys() - first.keys()
    assert len(added) == 2 * 3 and all(second[path].st_size < 10_000 for path in added)
    assert all(second[path].st_mtime_ns == first[path].st_mtime_ns for path in first)
    tables = [np.loadtxt(path, delimiter=",", skiprows=1) for path in (tmp_path / "four").glob("*/predictions.csv")]
    assert len(tables) == 3 and all(np.array_equal(table[:, [0, 3]], tables[0][:, [0, 3]]) for table in tables)
    assert not np.array_equal(tables[0][:120, 0], tables[0][120:240, 0])


def test_the_neighbourhood_by_hand():
    assert neighbourhood(np.array([0, 4, 16], np.float32), 2) == pytest.approx(np.exp([0, -0.5, -2]))
