"""What a line of search may spend, and its source of chance."""

from dataclasses import dataclass, field

import numpy as np

from andp_graph.solver.compiled import Halt, RandomState, random_state


@dataclass
class Effort:
    """Work is counted, not timed, so that a run repeats exactly. A unit takes about a nanosecond."""

    random: np.random.Generator
    halt: Halt = field(default_factory=lambda: np.zeros(1, dtype=np.int64))
    work: float = 0.0

    def __post_init__(self) -> None:
        self.state: RandomState = random_state(self.random)

    @property
    def halted(self) -> bool:
        return bool(self.halt[0])
