"""The chain of causes behind an order's end, in a planner's words."""

from reschedd.planning.reports.explain.causes import CauseKind, Delay, Explanation, UnknownOrderError
from reschedd.planning.reports.explain.story import Explainer, explain

__all__ = ["CauseKind", "Delay", "Explainer", "Explanation", "UnknownOrderError", "explain"]
