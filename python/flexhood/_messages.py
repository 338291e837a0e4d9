"""The requests that a mechanism can send, and the answers that it gets. docs/protocol.md explains the requests."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from typing import Any, Literal, Mapping, Sequence, TypeVar

Plan = Literal["default", "cheapest", "cheapest-fast", "flattest", "trial", "baseline", "saved", "carried"]


@dataclass(frozen=True)
class State:
    """What the aggregator can know of the households' current plans."""

    load_kw: list[float]
    """The community's net load in each slot."""
    cost: float
    """What the community pays for it."""
    wear: float
    """That of the households' devices, in money. The objective is the cost plus the wear."""
    marginal_price: list[float]
    """What one more kWh would add to the cost, in each slot."""
    moved: int
    """How many households changed their plan in `take_turns`."""


@dataclass(frozen=True)
class Load:
    """A load in kW, or prices of the same shape, per kW held for one slot."""

    net: Sequence[float]
    """Consumption less generation, in each slot."""
    imports: Sequence[float] = ()
    """The sum of the households' positive net loads. It is empty unless the cost is charged on that."""
    weighted: Sequence[float] = ()
    """For each limit of the network in turn, the weighted sum of the net loads in each slot."""

    def plus(self, weight: float, other: Load) -> Load:
        """This load plus `weight` times another."""

        def added(a: Sequence[float], b: Sequence[float]) -> list[float]:
            if len(a) != len(b):
                raise ValueError(f"loads of {len(a)} and {len(b)} numbers cannot be added")
            return [x + weight * y for x, y in zip(a, b)]

        net, imports = added(self.net, other.net), added(self.imports, other.imports)
        return Load(net, imports, added(self.weighted, other.weighted))


@dataclass(frozen=True)
class Total:
    """The sum of the households' answers to a request. Under noise it has only the load and its cost."""

    load: Load
    cost: float
    wear: float
    """In money. It is 0 under rules that count discomfort."""
    share: float
    """The energy by which a shared cost is split, in kWh."""
    imports_kwh: float
    claim: float
    """The incentives that are asked, in money."""
    discomfort: float
    """In slots, under rules that price or cap it."""
    least: float
    """After a quote without stiffness, a proved lower bound on what any plans cost at its prices."""
    merit: float
    gain: float
    """What the objective fell by in a ring."""
    moved: int
    """How many households changed their plan in a ring."""
    partial: int
    """How many plans are only best for each device alone."""
    unproved: int
    """How many are not even known to be that."""
    stuck: int
    """How many break the cap on discomfort."""
    blocks: list[Total] = field(default_factory=list)
    """The totals of the blocks, if those were asked for."""


@dataclass(frozen=True)
class Evaluation:
    """What the community's cost and limits make of a load."""

    cost: float
    marginal_price: list[float]
    """Per kWh, in each slot."""
    typical_price: float
    """The mean size of the marginal cost, per kW held for one slot. It is above 0."""
    fits: bool
    """Whether the load keeps within the supply and the network's limits."""
    excess: str = ""
    """Where it does not, in words."""


@dataclass(frozen=True)
class Proximal:
    """A load with the marginal prices there, those of the limits included."""

    load: Load
    prices: Load
    per_kwh: list[float]
    """What those prices charge for one more imported kWh, in each slot."""
    scarcity: list[float] = field(default_factory=list)
    """The part of the prices that the bounds cause."""


@dataclass(frozen=True)
class Proposal:
    """A household's offer to bring the load nearer to a target."""

    household: int
    """Its place in the roster."""
    improvement: float
    """What its plan would take off the 2-norm of the difference, in kW."""
    burden: float
    """What it would then carry."""


@dataclass(frozen=True)
class Stage:
    """A load that is nearly the best under the cost with its corners rounded over `soft` kW."""

    load: Load
    soft: float


@dataclass(frozen=True)
class Adopt:
    """Every household takes up one of its plans. Without one, the current plans are only summed."""

    plan: Plan | None = None
    as_: Literal["baseline", "saved"] | None = None
    """Also file the plan as that."""
    column: int = 0
    """If not 0, also file it as that column."""
    merit: Load | None = None
    """Ask for the merit at these prices."""


@dataclass(frozen=True)
class Quote:
    """Every household answers with its best plan at some prices, without adopting it."""

    prices: Load
    """Per kW held for one slot: the price of a kWh, times `Community.hours`."""
    stiffness: float = 0
    """A proximal weight ρ. It adds ρ/2·‖net load − trial‖², and makes the answer the new trial."""
    part_load: bool = False
    """Let on/off loads take any power in such a trial."""
    exact: bool = False
    """Ask for the tightest bound that a household can prove, at the price of time."""
    nearest: bool = False
    """Of equally cheap plans, take the one nearest to default behaviour."""
    column: int = 0
    """If not 0, file the plan as that column."""
    keep: Sequence[Sequence[int]] = ()
    """If not empty, the columns that each block still needs."""


@dataclass(frozen=True)
class Blend:
    """The weights of one block's columns. They sum to 1."""

    columns: Sequence[int]
    weights: Sequence[float]


@dataclass(frozen=True)
class Mix:
    """Every household adopts a blend of columns: convex devices the mean, and others one column, drawn by weight."""

    blocks: Sequence[Blend]
    draw: int = 0
    """It varies the draw."""
    strict: bool = False
    """Take the drawn column whole if the mean is less comfortable."""


@dataclass(frozen=True)
class Pressure:
    """Adds price·load + slope·max(0, load − limit) to a turn. Each list has an entry for each of the bounds."""

    limit: Sequence[float]
    slope: float
    price: Sequence[float] = ()


@dataclass(frozen=True)
class Turn:
    """How each household replies to the running total in a ring."""

    soft: float = 0
    """Round the corners of the cost over this many kW."""
    hourly: bool = False
    """Minimise the household's hourly bill, in place of the community's cost."""
    tolerance: float = 0
    """The least gain that is worth a change. At 0 it is just above the rounding."""
    pressure: Pressure | None = None
    quick: bool = False
    """Spare the slow parts of the search."""
    exact: bool = False
    """Solve the whole problem, and prove that no plan gains more."""
    restore: bool = False
    """Only undo the moves that gain nothing."""
    leave: bool = False
    """Only take the devices' load out of the total. A ring with `join` must follow."""
    join: bool = False


@dataclass(frozen=True)
class Equal:
    """The rule under which every household is paid one amount."""

    amount: float = 0
    scale: float = 0
    hold: bool = False


@dataclass(frozen=True)
class Rules:
    """What a household adds to the community's objective, and what it must keep to."""

    claims: bool = False
    """Ask for an incentive: the household's loss, or `rate` for each kWh that it imports less, whichever is more."""
    rate: float = 0
    capped: bool = False
    """Cap its discomfort at `allow` slots."""
    allow: int = 0
    weight: float = 0
    """The price of a slot of discomfort."""
    costless: bool = False
    """Leave the community's cost and the household's wear out."""
    equal: Equal | None = None


def to_json(value: Any) -> Any:
    """A value with its dataclasses as objects, and without the keys that are None."""
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key.rstrip("_"): to_json(item) for key, item in value.items() if item is not None}
    if isinstance(value, (list, tuple, range)):
        return [item if isinstance(item, float) else to_json(item) for item in value]
    return value


_Answer = TypeVar("_Answer", State, Load, Total, Evaluation, Proximal, Proposal)


def from_json(kind: type[_Answer], answer: Mapping[str, Any]) -> _Answer:
    """An answer as a dataclass. It leaves out any key that a later flexhood has added."""
    values = {f.name: answer[f.name] for f in dataclasses.fields(kind) if f.name in answer}
    for name in values.keys() & {"load", "prices"}:
        values[name] = from_json(Load, values[name])
    if "blocks" in values:
        values["blocks"] = [from_json(Total, block) for block in values["blocks"]]
    return kind(**values)
