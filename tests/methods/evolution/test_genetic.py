from dataclasses import replace

import numpy as np
import pytest

from digitrec.methods.distances.sokal_michener import SokalMichener
from digitrec.methods.evolution import genetic
from digitrec.methods.evolution.genetic import Fitness, Genetic, cost, crossover, mutate, pair_centres
from digitrec.methods.evolution.stopping import stalled

METRIC = SokalMichener([5, 7], [1, 2], 0.35)


@pytest.fixture
def fitness(rng):
    return Fitness(METRIC, METRIC.pack(rng.random((300, 12)) < 0.5), rng.integers(0, 3, 300), 3, "tie", 5)


def individual(fitness, rng, counts):
    return fitness.of(METRIC.pack(rng.random((sum(counts), 12)) < 0.5), np.repeat([0, 1, 2], counts))


def test_equation_6_by_hand():
    guess, rejected = np.array([1, 1] + [0] * 8), np.arange(10) % 4 == 1  # One error, three rejections.
    assert cost(np.zeros(10), guess, rejected, eta=5) == 5 * 10 + 30


def test_equation_9_by_hand():
    assert stalled([10, 9.95], 0.01, 1, relative=True)
    assert not stalled([10, 9.8], 0.01, 1, relative=True)
    assert not stalled([10, 9.8, 9.8], 0.01, 2, relative=True)


def test_mutation_flips_exactly_lambda_feature_bits(rng):
    centres = METRIC.pack(rng.random((4, 12)) < 0.5)
    assert (METRIC.unpack(mutate(centres, 7, METRIC, rng)) != METRIC.unpack(centres)).sum() == 7


@pytest.mark.parametrize("pairing", ["order", "nearest", "random"])
def test_crossover_pairs_only_centres_of_one_class(fitness, rng, pairing):
    a, b = individual(fitness, rng, [5, 2, 9]), individual(fitness, rng, [3, 6, 9])
    left, right = pair_centres(a, b, pairing, METRIC, rng)
    assert np.array_equal(a.labels[left], b.labels[right])
    assert len(set(left)) == len(set(right)) == 3 + 2 + 9


def test_crossover_exchanges_where_the_number_reaches_p_cross(rng):
    every = np.arange(4000)
    first, second = crossover(np.zeros(4000), np.ones(4000), (every, every), 0.75, rng)
    assert first.mean() == pytest.approx(0.25, abs=0.03)
    assert np.array_equal(second, 1 - first)


def test_incremental_fitness_equals_a_fresh_search(fitness, rng):
    parent = individual(fitness, rng, [10, 10, 10])
    for flips in [0, 1, 3, 7, 60] * 20:
        centres = mutate(parent.centres, flips, METRIC, rng)
        parent, fresh = fitness.of_child(parent, centres), fitness.of(centres, parent.labels)
        assert np.array_equal(parent.neighbours.index, fresh.neighbours.index)
        assert np.array_equal(parent.neighbours.distance, fresh.neighbours.distance)
        assert parent.cost == fresh.cost


def test_parents_pair_by_rank_and_compete_with_their_children(fitness, rng, monkeypatch):
    population = sorted((individual(fitness, rng, [4, 4, 4]) for _ in range(10)), key=lambda one: one.cost)
    paired = []

    def recorded(a, b, *rest):
        paired.extend([a.cost, b.cost])
        return pair_centres(a, b, *rest)

    monkeypatch.setattr(genetic, "pair_centres", recorded)
    monkeypatch.setattr(Fitness, "of_child", lambda self, parent, centres: replace(parent, cost=1e9))
    survivors = Genetic()._next_generation(population, 10, fitness, rng)
    assert len(paired) == 6 and paired == sorted(paired)
    assert [one.cost for one in survivors] == [one.cost for one in population]


def test_unpaired_centres_cross_and_none_is_lost(rng):
    a, b = (np.arange(400), np.arange(400) // 200), (np.arange(400, 500), np.arange(100) // 50)
    paired = np.arange(100), np.arange(100)
    first, second = genetic.cross_unpaired((a, b), paired, 0.75, rng)
    assert sorted([*first[0], *second[0]]) == list(range(500))
    assert set(range(100)) <= set(first[0])
    assert len(second[0]) == pytest.approx(100 + 300 / 4, abs=25)
    label_of = np.r_[a[1], b[1]]
    for centres, labels in (first, second):
        assert labels.tolist() == label_of[centres].tolist() == sorted(labels)


def test_a_child_of_another_length_is_scored_afresh(fitness, rng):
    parent, other = individual(fitness, rng, [3, 3, 3]), individual(fitness, rng, [2, 5, 4])
    assert fitness.of_any_child(parent, (other.centres, other.labels)).cost == other.cost != parent.cost
    assert fitness.of_any_child(parent, (other.centres[:2], other.labels[:2])) is parent
