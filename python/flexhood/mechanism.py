"""Write a mechanism, which `flexhood run SCENARIO --mechanism-command "python3 mine.py"` runs.

    from flexhood.mechanism import Community, serve

    def turns(community: Community) -> None:
        while community.take_turns().moved > 0:
            pass
        community.certify()

    serve(turns)
"""

from __future__ import annotations

import contextlib
import sys
from pathlib import Path
from typing import Any, Callable

from ._community import Community, Options, Request, Status
from ._declaration import Definition, Noise, Option
from ._lines import Lines
from ._messages import (
    Adopt, Blend, Equal, Evaluation, Load, Mix, Pressure, Proposal, Proximal, Quote, Rules, Stage, State, Total, Turn,
    to_json,
)

__all__ = [
    "Adopt", "Blend", "Community", "Definition", "Equal", "Evaluation", "Load", "Mix", "NoPlanFound", "Noise", "Option",
    "Options", "Pressure", "Proposal", "Proximal", "Quote", "Request", "Rules", "Stage", "State", "Status", "Total",
    "Turn", "serve",
]

_VERSION = 1


class NoPlanFound(Exception):
    """Raise it if you find no plans within the limits. A single run fails, and a rolling one follows the closest."""


class _Stopped(BaseException):
    """flexhood has ended the run. It is no Exception, so that a mechanism's own handlers let it through."""


def serve(mechanism: Callable[[Community], object], definition: Definition = Definition()) -> None:
    """Answer flexhood until it ends. From here on, whatever is printed goes to standard error.

    The households' plans are the result when `mechanism` returns. It is called once for each window of a rolling run,
    and again after households are lost, all in this process. Its state can last from one call to the next.
    """
    if sys.stdin.isatty():
        sys.exit(f'This is a mechanism. Try: flexhood run cooling-201 --mechanism-command "python3 {sys.argv[0]}"')
    lines = Lines()

    def exchange(call: object) -> Any:
        lines.send(call)
        message = lines.receive()
        if message is None or "answer" not in message:
            raise _Stopped
        return message["answer"]

    while message := lines.receive():
        if "run" in message:
            options = Options(definition.options, message["run"]["options"])
            with contextlib.suppress(_Stopped):
                exchange(_last_call(mechanism, Community(message["run"], options, exchange)))
        elif message.get("declare", {}).get("version") == _VERSION:
            lines.send({**to_json(definition), "sources": _sources()})
        else:
            sys.exit(f"This program is a mechanism of version {_VERSION}, but flexhood sent {str(message)[:80]}")


def _last_call(mechanism: Callable[[Community], object], community: Community) -> object:
    try:
        mechanism(community)
    except NoPlanFound as failure:
        return {"call": "fail", "no_plan": True, "message": " ".join(str(failure).split()) or "it found none"}
    return {"call": "done"}


def _sources() -> list[str]:
    """The script, and the modules that it has imported from its folder. A sweep runs again if one of them changes."""
    folder = Path(sys.path[0]).absolute()
    names = [getattr(module, "__dict__", {}).get("__file__") for module in list(sys.modules.values())]
    files = {Path(name).absolute() for name in names if isinstance(name, str)}
    return sorted(str(file) for file in files if folder in file.parents and "site-packages" not in file.parts)
