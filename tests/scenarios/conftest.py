from importlib.util import find_spec
from pathlib import Path

import pytest

_LATER = ["process_and_people", "it_must", "agree_on_plans"]
_LATER += [f"test_scenario[{path.stem}]" for path in Path(__file__).parent.glob("cases/p*/*.json")]


def pytest_runtest_setup(item):
    if any(name in item.name for name in _LATER) and not find_spec("reschedd.solver.repair.inserting"):
        pytest.skip("the solver does not time the process and people rules yet")
