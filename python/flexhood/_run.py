"""Run the flexhood binary on a scenario."""

from __future__ import annotations

import datetime
import errno
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Collection, Mapping, Sequence, Union

from ._results import Result, check_tables, read

Command = Union[str, "os.PathLike[str]", Sequence[Union[str, "os.PathLike[str]"]]]
"""A line for the shell, the path of a program, or the words of a command, which are then quoted."""

_BINARY_VARIABLE = "FLEXHOOD_BINARY"
_FAILURE_PREFIX = "flexhood: "


class Error(Exception):
    """flexhood was not found, or has failed. The text is flexhood's own."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status
        """flexhood's exit status: 2 for bad input, and 1 for a run that failed. It is None if it never started."""


def run(
    scenario: str | os.PathLike[str],
    /,
    *,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    mechanism_command: Command | None = None,
    controllers: Mapping[str, Command] | None = None,
    program_timeout: float | None = None,
    central: bool = False,
    benchmark: bool = False,
    shapley: bool = False,
    skip: Collection[str] = (),
    **overrides: object,
) -> Result:
    """Run a scenario file, or a built-in scenario, as `flexhood run` does.

    Each further keyword overrides a key of the scenario. Two underscores part the steps of its path, or else dots do:
    `run("cooling-201", seed=3, cost__peak=2, **{"households.cooled.count": 100})`. None removes a key.

    Args:
        out: The result folder to keep. Without it, nothing stays on disk.
        force: Replace an earlier result in `out`.
        mechanism_command: A program of your own that is the mechanism.
        controllers: The program for each name that households give as their `controller`.
        program_timeout: The seconds that such a program may take for one line.
        central, benchmark, shapley: As the flags of those names.
        skip: The tables not to read, such as `["schedules"]` in a large run.

    Raises:
        Error: With flexhood's message, if the input is bad or the run fails.
    """
    check_tables(skip)
    flags = {"force": force, "central": central, "benchmark": benchmark, "shapley": shapley}
    arguments = [f"--{name}" for name, is_set in flags.items() if is_set]
    arguments += [f"--set={_assignment(key, value)}" for key, value in overrides.items()]
    arguments += [f"--controller={name}={_line(command)}" for name, command in (controllers or {}).items()]
    if mechanism_command is not None:
        arguments.append(f"--mechanism-command={_line(mechanism_command)}")
    if program_timeout is not None:
        arguments.append(f"--program-timeout={program_timeout:f}s")
    with tempfile.TemporaryDirectory(prefix="flexhood-") as temporary:
        folder = Path(temporary, "result") if out is None else Path(out)
        _execute([_find_binary(), "run", *arguments, f"--out={folder}", "--", os.fspath(scenario)])
        return read(folder, skip=skip)


def _assignment(key: str, value: object) -> str:
    """KEY=VALUE, with the value as JSON. So text such as "null" or "[a]" stays text."""
    if "=" in key:
        raise ValueError(f"a key cannot have an equals sign: {key!r}")
    path = key if "." in key else key.replace("__", ".")
    try:
        return f"{path}={json.dumps(value, ensure_ascii=False, allow_nan=False, default=_plain)}"
    except (TypeError, ValueError) as fault:
        raise type(fault)(f"{key}: {fault}") from None


def _plain(value: Any) -> object:
    if isinstance(value, os.PathLike):  # a scenario's own paths start from its folder, but the caller's from here
        return os.path.abspath(value)
    if isinstance(value, (datetime.date, datetime.time)):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return f"{value / datetime.timedelta(minutes=1):.10g}m"
    if getattr(getattr(value, "dtype", None), "kind", None) in ("M", "m") and hasattr(value, "astype"):
        return value.astype(f"{value.dtype.kind}8[s]").tolist()  # finer times of numpy would become integers
    if hasattr(value, "tolist"):  # an array or a number of numpy or pandas
        return value.tolist()
    raise TypeError(f"a scenario cannot hold a {type(value).__name__}")


def _line(command: Command) -> str:
    if isinstance(command, str):
        return command
    words = [os.path.abspath(command)] if isinstance(command, os.PathLike) else [os.fspath(word) for word in command]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _find_binary() -> str:
    named = os.environ.get(_BINARY_VARIABLE)
    clone = Path(__file__).resolve().parent.parent.parent
    found = shutil.which(named) if named else shutil.which("flexhood") or shutil.which("flexhood", path=clone / "bin")
    if found:
        return os.fspath(found)
    if named:
        raise Error(f"{_BINARY_VARIABLE} is {named!r}, which is not a program")
    raise Error(f"flexhood was not found; run `make build` in its clone, put it on PATH, or set {_BINARY_VARIABLE}")


def _execute(command: list[str]) -> None:
    """Run flexhood, and pass on its progress and what programs print."""
    lines: list[str] = []
    failure = None
    with _start(command) as process:
        assert process.stderr is not None
        try:
            for line in process.stderr:
                if failure is None and line.startswith(_FAILURE_PREFIX):
                    failure = len(lines)
                if failure is None:
                    sys.stderr.write(line)
                lines.append(line)
        except BaseException:  # such as Ctrl-C in a notebook, which flexhood does not get
            process.terminate()
            process.communicate()
            raise
    if process.returncode != 0:
        message = "".join(lines[failure:]).removeprefix(_FAILURE_PREFIX).strip()
        raise Error(message or f"flexhood ended with status {process.returncode}", process.returncode)


def _start(command: list[str]) -> subprocess.Popen[str]:
    try:
        return subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
            encoding="utf-8", errors="replace",
        )
    except OSError as fault:
        hint = "; put a long series in a data file" if fault.errno == errno.E2BIG else ""
        raise Error(f"{command[0]} cannot start: {fault.strerror}{hint}") from None
