"""The algorithms a plant can choose, and their parameters. Importing this imports neither numba nor numpy."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Final

GRAPH_BY_PROBLEM: Final = 0
GRAPH_OF_THE_PAPER: Final = 1
GRAPH_OF_URGENCIES: Final = 2


@dataclass(frozen=True, slots=True)
class Parameter:
    """A number from `low` to `high`, both included.

    Tuning searches the span `tuned`, and a factorial study compares the two `levels`. Without them the
    parameter is left as it is.
    """

    name: str
    meaning: str
    default: float
    low: float
    high: float
    whole: bool = False
    tuned: tuple[float, float] | None = None
    levels: tuple[float, float] | None = None
    on_urgencies: float | None = None  # the default on the graph of urgencies, where it is another

    @property
    def choices(self) -> str:
        if self.whole and self.high == self.low + 1:
            return f"{self.low:g} or {self.high:g}"
        return f"{'a whole number ' if self.whole else ''}from {self.low:g} to {self.high:g}"

    def allows(self, value: float) -> bool:
        return self.low <= value <= self.high and (not self.whole or value == int(value))


@dataclass(frozen=True, slots=True)
class Algorithm:
    name: str
    summary: str
    parameters: tuple[Parameter, ...]

    @property
    def defaults(self) -> dict[str, float]:
        return {parameter.name: parameter.default for parameter in self.parameters}

    @property
    def urgency_defaults(self) -> dict[str, float]:
        own = {each.name: each.on_urgencies for each in self.parameters if each.on_urgencies is not None}
        return self.defaults | own


def _ants(default: int, levels: tuple[int, int], meaning: str = "ants in an iteration") -> Parameter:
    return Parameter("ants", meaning, default, min(default, 1), 1000, whole=True, levels=levels)


def _exponent(name: str, meaning: str, default: float) -> Parameter:
    return Parameter(name, meaning, default, 0, 10, tuned=(0, 5), levels=(default / 2, default * 2))


def _share(name: str, meaning: str, default: float, levels: tuple[float, float]) -> Parameter:
    return Parameter(name, meaning, default, 0, 1, tuned=(0.01, 0.99), levels=levels)


def _evaporation(default: float, levels: tuple[float, float]) -> Parameter:
    meaning = "share of the pheromone that evaporates in an iteration"
    return Parameter("rho", meaning, default, 0.001, 1, tuned=(0.01, 0.99), levels=levels)


def _amount(name: str, meaning: str, default: float, levels: tuple[float, float]) -> Parameter:
    return Parameter(name, meaning, default, 0.001, 10_000, tuned=(default / 20, default * 2), levels=levels)


_FLAT = Parameter("pheromone", "0 holds the pheromone flat", 1, 0, 1, whole=True)
COMMON: Final = (
    Parameter("local_search", "1 adds the local search of auto", 0, 0, 1, whole=True),
    _FLAT,
    Parameter("graph", "1 is the paper's, 2 that of urgencies; 0 goes by the problem", 0, 0, 2, whole=True),
)
"""The parameters that all published methods take."""

# The papers fitted their coefficients to their own graphs.
_ON_URGENCIES: Final[Mapping[str, Mapping[str, float]]] = {
    "as": {"alpha": 0.9, "beta": 1, "ants": 28},
    "acs": {"ants": 2},
    "macs": {"ants": 2},
    "elitist": {"alpha": 0.9, "beta": 1, "rho": 0.7, "q0": 0, "ants": 32},
    "mmas": {"alpha": 1, "rho": 0.35, "stagnation": 0.5, "ants": 24},
    "position": {"alpha": 0.9, "ants": 28},
    "backward": {"alpha": 0.9, "beta": 1, "rho": 0.6, "bonus": 1.5, "travels": 1000, "ants": 28},
}


def _variant(name: str, summary: str, *parameters: Parameter) -> Algorithm:
    own = (replace(each, on_urgencies=_ON_URGENCIES[name].get(each.name)) for each in parameters)
    return Algorithm(name, summary, (*own, *COMMON))


_PHEROMONE = "weight of the pheromone in a choice"
_VISIBILITY = "weight of a short processing time in a choice"
_GREED = "share of the choices that take the most attractive step"
_ANT_PER_ORDER = _ants(0, (10, 50), "ants in an iteration; 0 is one for each order, up to 100")
_COLONY_SYSTEM = (
    _exponent("alpha", _PHEROMONE, 1),
    _exponent("beta", _VISIBILITY, 1),
    _share("rho", "how far an ant wears an arc back to its starting level", 0.7, (0.1, 0.7)),
    _share("epsilon", "how far the best plan draws its arcs to its deposit", 0.7, (0.1, 0.7)),
    _share("q0", _GREED, 0.8, (0.4, 0.8)),
    _ANT_PER_ORDER,
)

_ALGORITHMS = (
    Algorithm(
        "auto",
        "a colony that learns each order's urgency, finished by local search",
        (_FLAT,),
    ),
    _variant(
        "as",
        "ant system, with orders spread over shops by workload (Bukhovtsev)",
        _exponent("alpha", _PHEROMONE, 0.8),
        _exponent("beta", _VISIBILITY, 0.2),
        _evaporation(0.7, (0.1, 0.7)),
        _ANT_PER_ORDER,
    ),
    _variant("acs", "ant colony system, with orders spread by workload (Bukhovtsev)", *_COLONY_SYSTEM),
    _variant("macs", "acs with insertion into idle gaps (Bukhovtsev)", *_COLONY_SYSTEM),
    _variant(
        "elitist",
        "ant system whose elitist ants reinforce the best plan (Chernigovskiy et al.)",
        _exponent("alpha", _PHEROMONE, 1),
        _exponent("beta", _VISIBILITY, 0.2),
        _evaporation(0.1, (0.1, 0.7)),
        _share("q0", _GREED, 0.1, (0.1, 0.8)),
        _share("elite", "elitist ants as a share of all ants, rounded up", 0.01, (0.01, 0.5)),
        _ants(0, (10, 50), "ants in an iteration; 0 is one for each operation, up to 100"),
    ),
    _variant(
        "mmas",
        "MAX-MIN ant system over orders and lines, with 2-opt and 3-opt (Korobiichuk et al. 2022)",
        _share("alpha", "weight of the pheromone; visibility weighs 1 - alpha", 0.7, (0.3, 0.7)),
        _evaporation(0.2, (0.05, 0.5)),
        Parameter("candidates", "length of an order's candidate list", 10, 1, 64, True, (2, 30), (5, 20)),
        Parameter("exchanges", "2-opt and 3-opt moves tried on a route", 20, 0, 1000, True, None, (5, 40)),
        _share("stagnation", "share of the budget without a gain that resets the trails", 0.1, (0.1, 0.5)),
        _ANT_PER_ORDER,
    ),
    _variant(
        "position",
        "pheromone on the position of each order's steps, with no heuristic (Matrenin 2023)",
        Parameter("alpha", _PHEROMONE, 0.63, 0, 10, tuned=(0.01, 2), levels=(0.4, 1.1)),
        Parameter("beta", "exponent of a deposit", 1.2, 0, 10, tuned=(0.1, 3), levels=(0.6, 2)),
        _evaporation(0.7, (0.3, 0.7)),
        _amount("gamma", "scale of a deposit, where the starting plan costs 1000", 1000, (100, 1000)),
        Parameter("lambda", "factor on the best route", 1.1, 1, 100, tuned=(1, 5), levels=(1.1, 2.2)),
        Parameter("delay", "how long a machine may wait for a step that is earlier in the list", 0.4, 0, 1),
        _ants(100, (20, 100)),
    ),
    _variant(
        "backward",
        "ants that choose order and machine together, back from the due dates (dos Santos et al. 2012)",
        Parameter("alpha", _PHEROMONE, 1, 0, 10, tuned=(0, 5)),
        Parameter("beta", "weight of a short step back in time in a choice", 5, 0, 10, True, (0, 10)),
        _amount("initial", "pheromone on an arc at the start (QIP)", 10, (1, 10)),
        _amount("added", "pheromone that an ant leaves (QAP)", 50, (5, 50)),
        _evaporation(0.05, (0.01, 0.05)),
        Parameter("bonus", "factor on a new best's deposit (BRP)", 5, 1, 1000, False, (1, 50), (5, 10)),
        Parameter("travels", "iterations before a fresh start (NT)", 100, 1, 100_000, True, None, (60, 100)),
        _ants(10, (10, 20), "ants in an iteration (NA)"),
    ),
)

ALGORITHMS: Final[Mapping[str, Algorithm]] = {algorithm.name: algorithm for algorithm in _ALGORITHMS}
DEFAULT: Final = "auto"
VARIANTS: Final = tuple(name for name in ALGORITHMS if name != DEFAULT)


def find(name: str) -> Algorithm:
    if name not in ALGORITHMS:
        raise ValueError(f"algorithm must be one of {', '.join(ALGORITHMS)}, got {name!r}")
    return ALGORITHMS[name]


def check(name: str, parameters: Mapping[str, float], *, urgencies: bool = False) -> dict[str, float]:
    """All of the algorithm's parameters, with defaults for those not given. Raises ValueError."""
    algorithm = find(name)
    known = {parameter.name: parameter for parameter in algorithm.parameters}
    for key, value in parameters.items():
        if key not in known:
            listed = "; ".join(f"{each.name} ({each.choices})" for each in algorithm.parameters)
            raise ValueError(f"{name} has no parameter {key!r}; its parameters are {listed}")
        if not known[key].allows(value):
            raise ValueError(f"parameter {key} of {name} must be {known[key].choices}, got {value:.12g}")
    return (algorithm.urgency_defaults if urgencies else algorithm.defaults) | dict(parameters)
