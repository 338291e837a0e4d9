"""Plan households for `flexhood run --controller NAME=COMMAND`.

Write a function from a `Household` and a `Signal` to a `Plan`, and pass it to `serve`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, TypeVar

from ._lines import Lines
from .devices import PV, Appliance, Battery, Buffer, Charger, Cycle, Device, Room, Stay

Plan = Mapping[str, Sequence[float]]
"""The kW in each slot, by the device's id. A device that is left out keeps its default behaviour."""


@dataclass(frozen=True)
class Retail:
    """The household's own tariff: prices per kWh in each slot, and a charge per kW of its highest import."""

    buy: list[float]
    sell: list[float]
    peak: float


@dataclass(frozen=True)
class Household:
    """A household over the slots to plan. In a rolling run, its series are forecasts and its devices' states true."""

    id: str
    start: datetime
    first_slot: int
    """The place of the plan's first slot in the whole horizon."""
    slots: int
    slot_hours: float
    slots_that_happen: int
    """In a rolling run, the rest is planned again."""
    shadow: bool
    """True if the plan is for the baseline of a rolling run, and so does not happen."""
    load_kw: list[float]
    pv_kw: list[float]
    max_import_kw: list[float] | None
    max_export_kw: list[float] | None
    max_discomfort_slots: int | None
    retail: Retail | None
    devices: list[Device]

    def net_kw(self, plan: Plan) -> list[float]:
        """The net load under a plan. Devices that it leaves out count with their `default_kw`."""
        powers = [plan.get(device.id, device.default_kw) for device in self.devices]
        return [load - pv + sum(kw) for load, pv, *kw in zip(self.load_kw, self.pv_kw, *powers)]

    def allows(self, slot: int, net_kw: float) -> bool:
        """Whether a net load keeps the household's own limits in a slot."""
        rounding = 1e-6
        if self.max_import_kw is not None and net_kw > self.max_import_kw[slot] + rounding:
            return False
        return self.max_export_kw is None or -net_kw <= self.max_export_kw[slot] + rounding


@dataclass(frozen=True)
class Signal:
    """What the mechanism asks of the household. `price_at` is enough to answer every kind."""

    kind: str
    """`tariff`, `prices`, `turn` or `flatten`."""
    price: list[float]
    export_price: list[float]
    slope: list[float]
    at_kw: list[float]
    others_kw: list[float] | None
    """The load of all other households, on a turn. Under `flatten` it is less the target."""
    room_kw: list[float] | None
    """The most net load that keeps the supply and the network's limits, if the mechanism tells it."""
    max_discomfort_slots: int | None
    """The mechanism's cap, on top of the household's own."""
    discomfort_price: float

    def price_at(self, slot: int, net_kw: float) -> float:
        """What one more kWh costs in a slot, at a net load."""
        price = self.export_price if net_kw < 0 else self.price
        return price[slot] + self.slope[slot] * (net_kw - self.at_kw[slot])


def serve(plan: Callable[[Household, Signal], Plan]) -> None:
    """Answer flexhood's questions until the run ends."""
    lines = Lines()
    while question := lines.receive():
        answer = plan(_household(question["household"]), _build(Signal, question["signal"]))
        if not hasattr(answer, "items"):
            raise TypeError(f"a plan must map each device's id to its kW, but the function returned {answer!r:.80}")
        lines.send({"plan": {device: _powers(device, kw) for device, kw in answer.items()}})


def _powers(device: str, kw: Sequence[float]) -> list[float]:
    powers = [float(power) for power in kw]
    for slot, power in enumerate(powers):
        if not math.isfinite(power):
            raise ValueError(f"the plan of {device} has {power} in slot {slot}")
    return powers


_T = TypeVar("_T")

_DEVICES: dict[str, type[Device]] = {
    "ev": Charger,
    "deferrable": Charger,
    "appliance": Appliance,
    "battery": Battery,
    "buffer": Buffer,
    "thermal": Room,
    "pv": PV,
}


def _build(kind: type[_T], keys: dict[str, Any]) -> _T:
    """Leaves out the keys that a later flexhood may add."""
    if "until" in keys:
        keys["slots"] = range(keys["from"], keys["until"])
    return kind(**{field.name: keys[field.name] for field in fields(kind)})


def _device(keys: dict[str, Any]) -> Device:
    kind = _DEVICES.get(keys["type"], Device)
    if "windows" in keys:
        keys["windows"] = [_build(Stay if kind is Charger else Cycle, window) for window in keys["windows"]]
    return _build(kind, keys)


def _household(keys: dict[str, Any]) -> Household:
    keys["start"] = datetime.fromisoformat(keys["start"].replace("Z", "+00:00"))
    keys["devices"] = [_device(device) for device in keys["devices"]]
    if keys["retail"] is not None:
        keys["retail"] = _build(Retail, keys["retail"])
    return _build(Household, keys)
