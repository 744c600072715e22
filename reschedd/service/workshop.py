"""What all the plants of a replica share."""

import asyncio
from dataclasses import dataclass, field

from reschedd.journal.protocol import Journal
from reschedd.service.board import Board
from reschedd.service.checked import Checked
from reschedd.service.clock import Clock
from reschedd.service.effects import Effects
from reschedd.service.kernels import Kernels
from reschedd.service.metrics import Metrics
from reschedd.service.overdue import Overdue
from reschedd.service.pace import Pace
from reschedd.service.settings import ServiceSettings
from reschedd.service.threads import SolverThreads


@dataclass(frozen=True)
class Workshop:
    settings: ServiceSettings
    clock: Clock
    journal: Journal
    threads: SolverThreads
    metrics: Metrics = field(default_factory=Metrics)
    overdue: Overdue = field(default_factory=Overdue)
    pace: Pace = field(default_factory=Pace)
    board: Board = field(default_factory=Board)
    checked: Checked = field(default_factory=Checked)
    effects: Effects = field(default_factory=Effects)
    kernels: Kernels = field(default_factory=Kernels)
    journal_open: asyncio.Event = field(default_factory=asyncio.Event)
