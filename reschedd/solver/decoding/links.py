"""The lags of a link between two operations. Whatever times operations reads them here."""

from reschedd.solver.jit.kernel import inline
from reschedd.solver.model.tables import NEVER, Rows


@inline
def earliest_start(link: Rows, end: int) -> int:
    """Of the operation after the link, if the one before it ends at `end`."""
    return int(end + link.least)


@inline
def latest_end(link: Rows, start: int) -> int:
    """Of the operation before the link, if the one after it starts at `start`."""
    return int(start - link.least)


@inline
def earliest_end(link: Rows, start: int) -> int:
    """Of the operation before the link, so that it does not wait too long for one that starts at `start`."""
    return int(start - link.most) if link.limited else -NEVER
