"""Getting the solver ready before anything is timed."""

import time

from reschedd.cli.terminal import note, progress


def ready_solver() -> bool:
    """Loads the kernels. True if they had to be compiled first."""
    from reschedd.solver.jit.kernel import is_compiled
    from reschedd.solver.warmup import warm_up

    if is_compiled():
        warm_up()
        return False
    note("Compiling the solver for this machine. It takes about two minutes, and happens once.")
    began = time.monotonic()
    with progress("Compiling"):
        warm_up()
    note(f"Compiled in {time.monotonic() - began:.0f} s.")
    return True
