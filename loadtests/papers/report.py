"""What a comparison is given, and what it returns."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from loadtests.table import markdown
from reschedd.planning.plan import Plan

THREADS: Final = 2


@dataclass(frozen=True, slots=True)
class Options:
    instances: Path | None
    seeds: int
    cpsat: Path
    cpsat_seconds: float

    def folder(self) -> Path:
        if self.instances is None or not (self.instances / "jsp").is_dir():
            raise SystemExit(f"--instances must name a folder that holds jsp/ft10.txt, got {self.instances}")
        return self.instances

    def each_seed(self, run: Callable[..., Plan], *arguments: object, runs: int = 0) -> list[Plan]:
        """Side by side, so only for runs that are counted in iterations."""
        with ThreadPoolExecutor(THREADS) as pool:
            return list(pool.map(lambda seed: run(*arguments, seed), range(runs or self.seeds)))


class PaperReport:
    """A Markdown table, and the targets that were missed."""

    def __init__(self, *header: str) -> None:
        self._header, self._rows = header, list[tuple[object, ...]]()
        self.misses: list[str] = []

    def add(self, *cells: object) -> None:
        self._rows.append(cells)

    def require(self, met: bool, target: str) -> None:
        if not met:
            self.misses.append(target)

    def __str__(self) -> str:
        return markdown(self._header, self._rows) + "".join(f"MISSED: {target}\n" for target in self.misses)
