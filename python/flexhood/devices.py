"""A household's devices, as a controller gets them.

They have the keys of a scenario, with every default filled in. Power is in kW, and consumption is positive. Each list
has a number for each slot of the plan, and slots count from the plan's start.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Device:
    """What every device has."""

    id: str
    type: str
    default_kw: list[float]
    """What it does when nobody steers it. That is always a valid plan."""
    held_kw: list[float]
    """The plan that it has now."""


@dataclass(frozen=True)
class Stay:
    """One window of a charger, in which Σ efficiency·kW·hours must be `energy_kwh`."""

    slots: range
    energy_kwh: float
    efficiency: float
    max_kw: float | None
    min_kw: float
    min_on_kw: float
    levels_kw: list[float] | None
    odd_slots: int
    """How many slots may lie below `min_on_kw`, or between the levels: 1, or 0 once that slot is used."""
    max_discharge_kw: float
    capacity_kwh: float | None
    arrival_kwh: float | None
    min_kwh: float
    wear_per_kwh: float
    later_slots: int
    """In a rolling run, the slots of this stay after the plan's last. Energy may then move between the two parts."""
    later_kwh: float
    """What is left for those slots if the plan gains `energy_kwh`."""


@dataclass(frozen=True)
class Charger(Device):
    """A car (`ev`), or another load that needs some energy within a window (`deferrable`)."""

    windows: list[Stay]


@dataclass(frozen=True)
class Cycle:
    """One window of an appliance, in which it runs its profile once."""

    slots: range
    profile_kw: list[float]


@dataclass(frozen=True)
class Appliance(Device):
    """A fixed run, of which only the start can be chosen."""

    windows: list[Cycle]


@dataclass(frozen=True)
class Store(Device):
    """What batteries and buffers share. One of `final_kwh` and `min_final_kwh` is None."""

    capacity_kwh: float
    max_kw: float
    initial_kwh: float
    min_kwh: float
    final_kwh: float | None
    min_final_kwh: float | None


@dataclass(frozen=True)
class Battery(Store):
    """It stores efficiency·kW·hours, and gives up |kW|·hours/efficiency."""

    efficiency: float
    max_discharge_kw: float
    wear_per_kwh: float


@dataclass(frozen=True)
class Buffer(Store):
    """A store of heat: level = level·(1 − loss)^hours + (cop·kW − demand)·hours."""

    demand_kw: list[float]
    cop: list[float]
    loss_per_hour: float


@dataclass(frozen=True)
class Room(Device):
    """A heated or cooled room (`thermal`): θ += k·(ambient − θ + R·(gains ± cop·kW))."""

    slots: range
    """When it may run."""
    mode: str
    control: str
    dynamics: str
    max_kw: float
    resistance_c_per_kw: float
    capacity_kwh_per_c: float
    initial_c: float
    cop: list[float]
    ambient_c: list[float]
    gains_kw: list[float]
    min_c: list[float | None]
    """With `max_c`, the comfort band at the end of each slot."""
    max_c: list[float | None]
    min_on_slots: int
    min_off_slots: int
    starts_on: bool
    held_slots: int
    """For how many slots it must still stay as it starts."""


@dataclass(frozen=True)
class PV(Device):
    """Generation that can be curtailed: −available ≤ kW ≤ 0."""

    available_kw: list[float]
