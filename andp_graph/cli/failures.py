"""How a command that fails ends: a message, an exit status and, with --json, one object."""

from dataclasses import asdict
from typing import Any

from andp_graph.cli.terminal import show_json, tell
from andp_graph.model.errors import AndpError, InfeasibleError, InputError, NoDesignError

INTERNAL_ERROR = 1
INTERRUPTED = 130


def report_error(error: AndpError, as_json: bool) -> int:
    facts: dict[str, Any]
    if isinstance(error, InfeasibleError):
        facts = {"status": "infeasible", "causes": [asdict(cause) for cause in error.causes]}
    elif isinstance(error, NoDesignError):
        facts = {"status": "no_design"}
    else:
        facts = {"status": "error", "problems": error.problems if isinstance(error, InputError) else [str(error)]}
    tell(f"Error: {error}" if facts["status"] == "error" else str(error))
    if as_json:
        show_json(facts | {"message": str(error)})
    return error.exit_status


def report_stop(status: str, message: str, as_json: bool) -> None:
    tell(message)
    if as_json:
        show_json({"status": status, "message": message})


def describe_failure(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return str(error) if isinstance(error, AndpError) else f"{type(error).__name__}: {error}"
