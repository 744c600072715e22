"""Tuning and the study on a real problem."""

import pytest

from reschedd.planning.solving import problem_of
from reschedd.solver.budget import Iterations
from reschedd.solver.tuning import factorial, genetic, searches
from tests.solver.aco.papers.small import shop
from tests.support.tiny import NOW, at, plant_of

JOB_SHOP = shop(
    [
        [{(job + step * (1 + job % 4)) % 5: 1 + (job + 2) * (step + 3) % 11} for step in range(5)]
        for job in range(8)
    ]
)


def case(algorithm):
    return searches.case("shop", JOB_SHOP, algorithm, Iterations(3))


def test_tuning_gives_the_same_answer_on_any_number_of_threads():
    effort = genetic.Effort(population=4, generations=2, seeds=2, held_out=3)
    alone, together = (
        genetic.tune([case("position")], "position", effort, threads=count) for count in (1, 3)
    )
    assert alone == together


def test_a_study_finds_that_more_ants_find_better_plans():
    held = {"alpha": 0.63, "beta": 1.2, "rho": 0.7, "gamma": 1000, "lambda": 1.1}
    (effect,) = factorial.study([case("position")], "position", 40, fixed=held).effects
    assert (effect.parameter, effect.significant) == ("ants", True)
    assert effect.change < 0


def test_a_case_without_work_is_refused():
    with pytest.raises(ValueError, match=r"empty\.jsonl has no work"):
        searches.case("empty.jsonl", problem_of(plant_of(), at(NOW)), "as", Iterations(1))
