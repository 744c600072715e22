"""The schedules in a document, and which of their requests the transaction around them cancels."""

import re

from reschedd.intake.b2mml.nodes import Node
from reschedd.intake.drafts import shortened
from reschedd.intake.text import UnreadableFileError

# The other transactions ask about a schedule or answer one: they order no work.
_VERBS = ("Process", "Sync", "Change", "Show", "Cancel")
ROOTS = frozenset({"OperationsRequest", *(f"{verb}OperationsSchedule" for verb in ("", *_VERBS))})

# An action's expression says, usually in XPath, which part of the message it is about.
_STEPS = r"[\w/:.*]*"
_EVERY_REQUEST = re.compile(rf"(delete|{_STEPS}(DataArea|OperationsSchedule|OperationsRequest)/?)?", re.I)
_ONE_REQUEST = re.compile(rf"""{_STEPS}OperationsRequest\[ ?(?:\w+:)?ID ?= ?(?:'([^']+)'|"([^"]+)") ?\]""")


def schedules_in(root: Node) -> list[Node]:
    areas = root.children("DataArea") or [root]
    inside = [schedule for area in areas for schedule in area.children("OperationsSchedule")]
    return [root] if root.name == "OperationsSchedule" else inside


def cancelled_in(root: Node, requests: set[str]) -> set[str]:
    """Those of the ids `requests` that are cancelled. Raises `UnreadableFileError` sooner than guess."""
    areas = root.children("DataArea") or [root]
    actions = [action for area in areas for action in area.descendants("ActionExpression")]
    deletions = [action.text() for action in actions if action.element.get("actionCode") == "Delete"]
    cancelled = set(requests if root.name.startswith("Cancel") else ())
    for expression in deletions:
        if (one := _ONE_REQUEST.fullmatch(expression)) and (name := one[1] or one[2]) in requests:
            cancelled.add(name)
        elif _EVERY_REQUEST.fullmatch(expression) and len(deletions) == len(actions):
            cancelled |= requests
        else:
            raise UnreadableFileError(
                f"{root.where}: an ActionExpression with the code Delete must select a request of the "
                f"document, such as OperationsRequest[ID='WO-7'], or be the only action and select them all, "
                f"got {shortened(expression)!r}"
            )
    return cancelled
