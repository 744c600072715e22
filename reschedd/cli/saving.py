"""Files that the commands write."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from reschedd.cli.errors import CommandError, Status, reporting
from reschedd.cli.terminal import note

if TYPE_CHECKING:
    from reschedd.plant.snapshot import Plant
    from reschedd.v1.plan_pb2 import Plan


def check_target(target: Path, suffixes: Iterable[str], inputs: Sequence[Path] = ()) -> None:
    """Fail unless `target` can be written.

    Before the work begins, so that a slip costs neither the wait nor an input file.
    """
    if target.suffix.lower() not in suffixes:
        raise CommandError(f"{target} must end in one of {', '.join(suffixes)}", Status.USAGE)
    if target.is_dir():
        raise CommandError(f"cannot write {target}: it is a folder")
    if not target.parent.is_dir():
        raise CommandError(f"cannot write {target}: there is no folder {target.parent}")
    if not os.access(target.parent, os.W_OK):
        raise CommandError(f"cannot write {target}: its folder is read-only")
    if target.exists() and any(each.exists() and target.samefile(each) for each in inputs):
        raise CommandError(f"{target} is an input, and would be overwritten", Status.USAGE)
    if target.suffix.lower() in (".csv", ".xlsx") and target.parent.resolve() in map(Path.resolve, inputs):
        raise CommandError(f"{target} would be read as input next time: write it elsewhere", Status.USAGE)


def write(target: Path, data: bytes) -> None:
    """Write a file whole or not at all, as another program may be waiting to pick it up."""
    final = target.resolve()
    partial = final.with_name(f".{final.name}.{os.getpid()}")
    try:
        partial.write_bytes(data)
        partial.replace(final)
    except OSError as error:
        raise CommandError(f"cannot write {target}: {error.strerror}") from None
    finally:
        partial.unlink(missing_ok=True)
    note(f"Wrote {target}")


def plan_saver(
    targets: Sequence[Path] | None, inputs: Sequence[Path] = ()
) -> Callable[["Plan", "Plant | None"], None]:
    """Checks the targets now, and writes them when called."""
    from reschedd.export.formats import FORMATS

    for target in targets or ():
        check_target(target, FORMATS, inputs)

    def save(plan: "Plan", plant: "Plant | None") -> None:
        for target in targets or ():
            with reporting(ValueError):
                write(target, FORMATS[target.suffix.lower()](plan, plant))

    return save
