"""With this folder on a replica's PYTHONPATH, its solver raises while the file named by $SWITCH exists."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from reschedd.solver import search
from reschedd.solver.repair import repair


def _breakable(function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any, **options: Any) -> Any:
        if Path(os.environ["SWITCH"]).exists():
            raise RuntimeError("the solver is broken on purpose")
        return function(*arguments, **options)

    return call


for _owner, _name in ((repair, "repair"), (repair, "cold_schedule"), (search.Search, "work")):
    setattr(_owner, _name, _breakable(getattr(_owner, _name)))
