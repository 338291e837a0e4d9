"""What a mechanism tells flexhood about itself, before any scenario is loaded."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, Sequence

Kind = Literal["number", "integer", "choice", "flag", "series"]
Supply = Literal["repaired", "kept", "rationed", "ignored", "refused"]
Billing = Literal["shared_by_energy", "shared_hourly", "retail"]
Objective = Literal[
    "community_cost", "retail_bills", "cost_plus_incentives", "distance_from_target",
    "worst_discomfort", "total_discomfort",
]


@dataclass
class Option:
    """A key under the scenario's `mechanism`. flexhood checks it, `--set` overrides it, and `sweep` varies it."""

    name: str
    default: float | bool | str | None = None
    """Without one, an option that is not given reads as 0, False or empty."""
    min: float | None = None
    max: float | None = None
    """They limit a number, or each slot of a series. They are ±10⁶ unless they are given."""
    choices: Sequence[str] | None = None
    kind: Kind | None = None
    """It follows from the default: 1 is an integer, 1.0 a number, True a flag and "a" a choice."""

    def __post_init__(self) -> None:
        kinds: dict[type, Kind] = {bool: "flag", int: "integer", str: "choice"}
        self.kind = self.kind or kinds.get(type(self.default), "choice" if self.choices else "number")


@dataclass(frozen=True)
class Noise:
    """The budget of a differentially private run. Each number may be the name of an option instead."""

    epsilon: float | str
    """While it is 0, the sums are exact."""
    delta: float | str
    clip_kw: float | str
    """The 2-norm down to which a household scales a larger load before it reports it."""
    sums: int | str
    """The most noisy sums of a run or a window. The first is that of default behaviour."""
    fresh: bool = False
    """Draw noise that no other run repeats. Otherwise it follows from the seed and each household's data."""


@dataclass(frozen=True)
class Definition:
    """All that flexhood knows of a mechanism. docs/programs.md explains each field, and none is needed."""

    name: str = "program"
    """What results call it: lower-case letters, digits and hyphens."""
    options: Sequence[Option] = ()
    supply: Supply = "repaired"
    """What it does about limits on the load. Under "repaired", flexhood mends plans that it leaves over one."""
    objective: Objective = "community_cost"
    billing: Billing = "shared_by_energy"
    target_kw: str | None = None
    """The name of the series option that is the target of "distance_from_target"."""
    claims: bool = False
    equal_pay: bool = False
    paid_share: float | str | None = None
    noise: Noise | None = None
    yardstick: Literal["fair_bills", "fair_incentives"] | None = None
    """What `--benchmark` compares its payments with."""
    baseline: str | None = None
    """What a report calls the plans that it files as the baseline."""
    passive: bool = False
    game: bool = False
    most_calls: int | None = None
    """The most calls of one run or window; 100,000 unless it is given."""
