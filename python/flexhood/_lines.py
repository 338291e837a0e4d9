"""Lines of JSON to and from flexhood, on the standard input and output."""

from __future__ import annotations

import json
import os
import sys
from typing import Any


class Lines:
    """The channel to flexhood.

    It takes the standard output for itself. Whatever Python or a solver's own code prints from then on goes to
    standard error, so that it cannot be taken for a message.
    """

    def __init__(self) -> None:
        self._output = os.fdopen(os.dup(1), "w", encoding="utf-8")
        os.dup2(2, 1)
        sys.stdout.flush()  # what was printed earlier, and is still in the buffer
        sys.stdout = sys.stderr

    def send(self, message: object) -> None:
        """Write one line. Arrays and numbers of numpy or pandas count as lists and numbers."""
        self._output.write(json.dumps(message, allow_nan=False, default=_plain, separators=(",", ":")) + "\n")
        self._output.flush()

    def receive(self) -> Any:
        """Read one line, or None once flexhood has closed the input."""
        line = sys.stdin.buffer.readline()
        return json.loads(line) if line else None


def _plain(value: Any) -> object:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"flexhood cannot be sent a {type(value).__name__}")
