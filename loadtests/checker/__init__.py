"""Checks a plan against its events and works out its cost. It shares no code with reschedd.

It covers what `loadtests.cases` writes: precedence, eligibility, one shop an order, releases, overlap,
changeovers and their crews, shifts, closures, stock both bought and made, waits, held machines, transfer
batches and shared loads. The plan is taken to be made at the first event's time.
"""

from loadtests.checker.case import CheckedCase
from loadtests.checker.rules import Infeasible, check

__all__ = ["CheckedCase", "Infeasible", "check"]
