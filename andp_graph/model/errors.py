"""What can go wrong, and the exit status that the command line gives for it."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

NAMED_EXAMPLES = 5


class AndpError(Exception):
    """The root of this package's exceptions."""

    exit_status = 2


class InputError(AndpError, ValueError):
    """Input that cannot be used. Each of `problems` says what is wrong, where, and what to do."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n- ".join([f"{len(self.problems)} problems:", *self.problems])


@dataclass(frozen=True)
class Cause:
    """One proved reason why no design exists, with the ids and figures behind it."""

    kind: str
    message: str
    sites: tuple[Any, ...] = ()
    facilities: tuple[Any, ...] = ()
    facts: dict[str, Any] = field(default_factory=dict)


class InfeasibleError(AndpError):
    """It is proved that no design exists; `causes` says why."""

    exit_status = 3

    def __init__(self, *causes: Cause) -> None:
        super().__init__(*causes)
        self.causes = list(causes)

    def __str__(self) -> str:
        return "\n- ".join(["No design exists (proved):", *(cause.message for cause in self.causes)])


class NoDesignError(AndpError):
    """The method stopped without a design, though one may exist."""

    exit_status = 4


class InputWarning(UserWarning):
    """Input that was used, but may not be what was meant."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def first_few(items: Iterable[object]) -> str:
    """Name the first few items and count the rest.

    >>> first_few(range(8))
    '0, 1, 2, 3, 4 and 3 more'
    """
    listed: Sequence[object] = list(items)
    text = ", ".join(str(item) for item in listed[:NAMED_EXAMPLES])
    return text if len(listed) <= NAMED_EXAMPLES else f"{text} and {len(listed) - NAMED_EXAMPLES:,} more"
