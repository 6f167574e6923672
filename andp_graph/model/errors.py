"""What can go wrong, and the exit status that the command line gives for it."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

NAMED_EXAMPLES = 5


class AndpError(Exception):
    """The root of this package's exceptions. `exit_status` is what the command line gives for each.

    >>> [error.exit_status for error in (InputError, InfeasibleError, NoDesignError) if issubclass(error, AndpError)]
    [2, 3, 4]
    """

    exit_status = 2


class InputError(AndpError, ValueError):
    """Input that cannot be used. Each of `problems` says what is wrong, where, and what to do.

    >>> import andp_graph as ag
    >>> from andp_graph.model.sample import sample_instance
    >>> instance = sample_instance()
    >>> instance.nodes["a"]["cs"] = -1
    >>> try:
    ...     ag.solve(instance)
    ... except InputError as error:
    ...     error.problems
    ['Site a: cs must be a number of 0 or more, up to 1e15.']
    """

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
    """It is proved that no design exists; `causes` says why.

    >>> import andp_graph as ag
    >>> from andp_graph.model.sample import sample_instance
    >>> instance = sample_instance()
    >>> instance.nodes["a"]["cs"] = 101  # more than an RNC carries
    >>> try:
    ...     ag.solve(instance)
    ... except InfeasibleError as error:
    ...     error.causes[0].sites
    ('a',)
    """

    exit_status = 3

    def __init__(self, *causes: Cause) -> None:
        super().__init__(*causes)
        self.causes = list(causes)

    def __str__(self) -> str:
        return "\n- ".join(["No design exists (proved):", *(cause.message for cause in self.causes)])


class NoDesignError(AndpError):
    """The method stopped without a design, though one may exist.

    >>> import andp_graph as ag
    >>> from andp_graph.model.sample import sample_instance
    >>> instance = sample_instance()
    >>> instance.graph.update(max_rncs=1, rnc_cs=70)  # room for 30 + 40 twice, but first fit pairs the 30s
    >>> instance.nodes["a"]["cs"], instance.nodes["d"]["cs"] = 30, 40
    >>> try:
    ...     ag.paper.io_td(instance)
    ... except NoDesignError as error:
    ...     print(error)
    The paper's start IO-td found no room for site d. A design may exist: try the method auto.
    """

    exit_status = 4


class InputWarning(UserWarning):
    """Input that was used, but may not be what was meant.

    >>> import andp_graph as ag
    >>> from andp_graph.model.sample import sample_instance
    >>> instance = sample_instance()
    >>> instance.graph["backup_share"] = 0.5
    >>> with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
    ...     result = ag.solve(instance)
    >>> str(caught[0].message)
    'backup_share has no effect without --backup.'
    """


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
