"""The cache of compiled kernels, tried on a copy of the solver with two tiny modules of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from reschedd import solver as package

CALLER = """
{}
from reschedd.solver.jit.kernel import kernel

@kernel
def ask():
    return answer()
"""
CALLEE = "from reschedd.solver.jit.kernel import inline\n\n@inline\ndef answer():\n    return {}\n"
PROGRAM = "from reschedd.solver.caller import ask; print(ask(), sum(ask.stats.cache_hits.values()))"


@pytest.mark.parametrize(
    "importing",
    [
        "from reschedd.solver.parts.callee import answer",
        "from .parts.callee import answer",
        "from reschedd.solver.parts import answer",
        "import reschedd.solver.parts.callee as callee; answer = callee.answer",
    ],
)
def test_a_kernel_is_loaded_from_the_cache_until_a_function_that_it_calls_changes(tmp_path, importing):
    solver = tmp_path / "reschedd" / "solver"
    shutil.copytree(Path(package.__file__).parent, solver, ignore=shutil.ignore_patterns("__pycache__"))
    (solver.parent / "__init__.py").touch()
    (solver / "parts").mkdir()
    (solver / "parts" / "__init__.py").write_text("from .callee import answer")
    (solver / "caller.py").write_text(CALLER.format(importing))
    environment = {**os.environ, "RESCHEDD_CACHE_DIR": str(tmp_path / "cache")}

    def answer_and_hits(answer):
        (solver / "parts" / "callee.py").write_text(CALLEE.format(answer))
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert [answer_and_hits(answer) for answer in (1, 1, 2)] == [["1", "0"], ["1", "1"], ["2", "0"]]
