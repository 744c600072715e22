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


@pytest.fixture
def solver(tmp_path):
    folder = tmp_path / "reschedd" / "solver"
    shutil.copytree(Path(package.__file__).parent, folder, ignore=shutil.ignore_patterns("__pycache__"))
    (folder.parent / "__init__.py").touch()
    return folder


def run_in(folder):
    environment = {**os.environ, "RESCHEDD_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", "-c", PROGRAM]
    return subprocess.run(command, cwd=folder, env=environment, text=True, capture_output=True, check=True)


@pytest.mark.parametrize(
    "importing",
    [
        "from reschedd.solver.parts.callee import answer",
        "from .parts.callee import answer",
        "from reschedd.solver.parts import answer",
        "import reschedd.solver.parts.callee as callee; answer = callee.answer",
    ],
)
def test_a_kernel_is_loaded_from_the_cache_until_a_function_that_it_calls_changes(
    tmp_path, solver, importing
):
    (solver / "parts").mkdir()
    (solver / "parts" / "__init__.py").write_text("from .callee import answer")
    (solver / "caller.py").write_text(CALLER.format(importing))

    def answer_and_hits(answer):
        (solver / "parts" / "callee.py").write_text(CALLEE.format(answer))
        return run_in(tmp_path).stdout.split()

    assert [answer_and_hits(answer) for answer in (1, 1, 2)] == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_a_damaged_cache_is_compiled_again_and_then_used(tmp_path, solver):
    (solver / "callee.py").write_text(CALLEE.format(7))
    (solver / "caller.py").write_text(CALLER.format("from .callee import answer"))
    run_in(tmp_path)

    for pattern, damage in [
        ("*.nbi", lambda whole: whole[: len(whole) // 2]),
        ("*.nbc", lambda whole: b""),
        ("*.nbc", lambda whole: whole[:500] + bytes([whole[500] ^ 1]) + whole[501:]),
    ]:
        (file,) = (tmp_path / "cache").rglob(pattern)
        file.write_bytes(damage(file.read_bytes()))
        done = run_in(tmp_path)
        assert done.stdout.split() == ["7", "0"]
        assert f"{file} is damaged" in done.stderr

    assert run_in(tmp_path).stdout.split() == ["7", "1"]
