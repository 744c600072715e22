"""The chain of causes behind an order's end, in a planner's words."""

from reschedd.planning.reports.explain.causes import Cause, CauseKind, Explanation, UnknownOrderError
from reschedd.planning.reports.explain.story import explain

__all__ = ["Cause", "CauseKind", "Explanation", "UnknownOrderError", "explain"]
