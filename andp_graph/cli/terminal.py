"""Printing that survives closed pipes, narrow encodings and whatever the user's files hold."""

import io
import json
import math
import os
import re
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from andp_graph.model.errors import InputWarning

CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def as_text(text: str) -> str:
    r"""Spell out control characters, which a terminal would obey.

    >>> print(as_text("mast\x1b[2J"))
    mast\x1b[2J
    """
    return CONTROL_CHARACTERS.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


def show(text: str) -> None:
    """Print a command's answer."""
    print(as_text(text), flush=True)


def tell(text: str) -> None:
    """Print a remark, on standard error."""
    print(as_text(text), file=sys.stderr, flush=True)


def show_json(facts: Mapping[str, Any]) -> None:
    """Print strict JSON in ASCII, which any encoding carries."""
    print(json.dumps(_plain(facts), allow_nan=False, default=str), flush=True)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


class _ForgivingStream:
    """Drops its text once the reader has gone, so that `andp ... | head` still finishes and writes its files."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._forgiving():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiving():
            self._stream.flush()

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, self._stream.fileno())
            os.close(nowhere)


@contextmanager
def forgiving_streams() -> Iterator[None]:
    # A stream is None where the process was started without it.
    out, err = (cast(TextIO, _ForgivingStream(stream or io.StringIO())) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(err):
        try:
            yield
        finally:
            out.flush()


@contextmanager
def warnings_as_lines() -> Iterator[None]:
    """Print each distinct `InputWarning` once, with no source line."""
    told: set[str] = set()
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        usual = warnings.showwarning

        def show_warning(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
            if not issubclass(category, InputWarning):
                usual(message, category, *rest, **named)
            elif str(message) not in told:
                told.add(str(message))
                tell(f"Warning: {message}")

        warnings.showwarning = show_warning
        yield
