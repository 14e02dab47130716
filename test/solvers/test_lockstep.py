"""What the solver interface asks of both `admm` and `dual`."""

from dataclasses import replace

import pytest
from problems import bundled, shuffled_exchange, solvers_for, tree

from voltreg_nodes.grid.problem import Branch
from voltreg_nodes.solvers.exchange import exchange
from voltreg_nodes.solvers.interface import Status

pytestmark = pytest.mark.parametrize("algorithm", ["admm", "dual"])


def test_the_order_of_different_neighbours_messages_changes_nothing(algorithm):
    problem = bundled("five_bus")
    orderly = exchange(solvers_for(problem, algorithm), problem).results
    assert shuffled_exchange(solvers_for(problem, algorithm), problem, seed=1) == orderly
    assert len({(result.status, result.iterations) for result in orderly.values()}) == 1


@pytest.mark.parametrize("hot_start", [True, False])
def test_a_hot_start_saves_iterations(algorithm, hot_start):
    problem = bundled("five_bus")
    solvers = solvers_for(problem, algorithm, hot_start=hot_start)
    cold, *later = (exchange(solvers, problem).results["1"].iterations for _ in range(3))
    assert max(later) < cold / 3 if hot_start else later == [cold, cold]


def test_a_new_start_may_abandon_a_solve_and_bring_another_root(algorithm):
    whole = bundled("five_bus")
    part = {"3": replace(whole["3"], parent=None, line=None, resources=()), "4": whole["4"]}
    solvers = solvers_for(whole, algorithm)
    exchange(solvers, whole)
    assert not any(shuffled_exchange(solvers, whole, seed=2, stop_after=25).values())
    for problem in (part, whole):
        fresh = exchange(solvers_for(problem, algorithm), problem).results["4"]
        again = shuffled_exchange(solvers, problem, seed=3)["4"]
        assert again.status is Status.OPTIMAL and again.dispatch == pytest.approx(fresh.dispatch, abs=1e-3)


def test_a_source_with_no_children_is_done_at_once(algorithm):
    alone = {"1": replace(bundled("five_bus")["1"], children={})}
    assert exchange(solvers_for(alone, algorithm), alone).results["1"].status is Status.OPTIMAL


def test_messages_stay_finite_when_the_feeder_collapses(algorithm):
    problem = tree({"a": ("sub", Branch(0.5, 0.5)), "b": ("a", Branch(0.5, 0.5))}, b={"load": 50 + 0j})
    results = shuffled_exchange(solvers_for(problem, algorithm), problem, seed=4)
    assert not any(result.status.solved for result in results.values())
