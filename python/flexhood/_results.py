"""Read a result folder."""

from __future__ import annotations

import csv
import functools
import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable, Collection, Dict, List

Table = Dict[str, List[Any]]
"""A list of cells for each column, which is what `pandas.DataFrame` takes. An empty cell is None."""

_TABLES = ("community", "households", "schedules", "rounds", "feeders", "voltages", "days", "breaches")
_TEXT_COLUMNS = {"household", "device", "feeder", "controller", "time", "date", "phase", "rule"}
_WHOLE_COLUMNS = {
    "slot", "slots", "round", "moved", "missed_slots",
    "discomfort_slots", "baseline_discomfort_slots", "breaches", "baseline_breaches",
}


@dataclass(frozen=True)
class Result:
    """What a run found. docs/results.md explains each key and column. A table that the run lacks has no columns."""

    summary: dict[str, Any]
    """summary.json. `pandas.DataFrame` takes a list of several."""
    community: Table = field(default_factory=dict, repr=False)
    """A row for each slot: the load before and after in kW, and the price per kWh."""
    households: Table = field(default_factory=dict, repr=False)
    """A row for each household: its energy in kWh, its bill, incentive and burden."""
    schedules: Table = field(default_factory=dict, repr=False)
    """A row for each device and slot: its power in kW, and its state in kWh or °C."""
    rounds: Table = field(default_factory=dict, repr=False)
    """A row for each round of the mechanism, or each window of a rolling run."""
    feeders: Table = field(default_factory=dict, repr=False)
    """A row for each feeder and slot, if the scenario has feeders."""
    voltages: Table = field(default_factory=dict, repr=False)
    """A row for each household and slot, in pu, if the scenario has a grid."""
    days: Table = field(default_factory=dict, repr=False)
    """A row for each day of a rolling run."""
    breaches: Table = field(default_factory=dict, repr=False)
    """A row for each rule that was broken in a slot of a rolling run."""


def read(folder: str | os.PathLike[str], *, skip: Collection[str] = ()) -> Result:
    """Read a result folder, but for the tables in `skip`. Those in Parquet are left to `pandas.read_parquet`."""
    check_tables(skip)
    path = Path(folder)
    summary = json.loads((path / "summary.json").read_text(encoding="utf-8"))
    ids = functools.cache(lambda: _ids_in(path / "scenario.json"))
    files = {name: path / f"{name}.csv" for name in _TABLES if name not in skip}
    return Result(summary, **{name: _read_table(file, ids) for name, file in files.items() if file.exists()})


def check_tables(names: Collection[str]) -> None:
    """Raise a ValueError unless each name is that of a table."""
    if not set(names) <= set(_TABLES):
        raise ValueError(f"skip must be a list of tables among {', '.join(_TABLES)}, not {names!r}")


def _read_table(path: Path, ids: Callable[[], set[str]]) -> Table:
    def text(cell: str) -> str:
        # flexhood puts an apostrophe before what a spreadsheet would run. An id may also have one of its own.
        is_guarded = cell.startswith("'") and cell[1:].lstrip().startswith(tuple("=+-@")) and cell not in ids()
        return cell[1:] if is_guarded else cell

    def parser(column: str) -> Callable[[str], object]:
        if column in _TEXT_COLUMNS:
            return functools.cache(text)
        return int if column in _WHOLE_COLUMNS else float

    with path.open(encoding="utf-8", newline="") as file:
        rows = csv.reader(file)
        table: Table = {name: [] for name in next(rows)}
        parsers = [parser(name) for name in table]
        for row in rows:
            for column, parse, cell in zip(table.values(), parsers, row):
                column.append(parse(cell) if cell else None)
    return table


def _ids_in(path: Path) -> set[str]:
    scenario = json.loads(path.read_text(encoding="utf-8"))
    households = scenario["households"]
    devices = [device for household in households for device in household.get("devices", [])]
    return {item["id"] for item in households + devices + scenario.get("feeders", [])}
