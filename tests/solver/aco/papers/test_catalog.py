import math
import subprocess
import sys

import pytest

from reschedd.solver import catalog


def test_given_parameters_join_the_papers_defaults():
    settled = catalog.check("acs", {"q0": 0.5})
    assert settled == {
        "alpha": 1,
        "beta": 1,
        "rho": 0.7,
        "epsilon": 0.7,
        "q0": 0.5,
        "ants": 0,
        "local_search": 0,
        "pheromone": 1,
        "graph": 0,
    }


def test_an_unknown_algorithm_is_refused_with_the_choices():
    with pytest.raises(
        ValueError, match="auto, as, acs, macs, elitist, mmas, position, backward, got 'bees'"
    ):
        catalog.check("bees", {})


def test_an_unknown_parameter_is_refused_with_the_choices():
    with pytest.raises(ValueError, match=r"auto has no parameter 'alpha'; .* pheromone \(0 or 1\)"):
        catalog.check("auto", {"alpha": 1})


@pytest.mark.parametrize("value", [-0.1, 1.5, math.nan, math.inf])
def test_a_value_out_of_range_is_refused_with_the_range(value):
    with pytest.raises(ValueError, match=f"q0 of acs must be from 0 to 1, got {value}"):
        catalog.check("acs", {"q0": value})


def test_half_an_ant_is_refused():
    with pytest.raises(ValueError, match=r"a whole number from 1 to 1000, got 2\.5"):
        catalog.check("position", {"ants": 2.5})


@pytest.mark.parametrize("algorithm", catalog.ALGORITHMS.values(), ids=catalog.ALGORITHMS)
def test_defaults_and_the_values_that_tuning_tries_are_allowed(algorithm):
    for parameter in algorithm.parameters:
        values = (parameter.default, *(parameter.tuned or ()), *(parameter.levels or ()))
        assert all(parameter.allows(value) for value in values), parameter.name


def test_the_catalog_loads_without_numpy():
    program = "import sys, reschedd.solver.catalog; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
