"""Run flexhood from Python, or write a mechanism or a household's controller for it.

`run` runs a scenario. The modules `flexhood.mechanism` and `flexhood.controller` are for programs that flexhood starts.
"""

from ._results import Result, Table, read
from ._run import Error, run

__all__ = ["Error", "Result", "Table", "read", "run"]
