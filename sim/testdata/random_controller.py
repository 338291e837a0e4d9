"""Draws plans for stores and rooms, and keeps those that are valid by the keys that a controller gets.

flexhood must accept them all, or else those keys do not say what it checks.
"""

from __future__ import annotations

import math
import random

from flexhood.controller import Household, Plan, Signal, serve
from flexhood.devices import Battery, Buffer, Device, Room, Store

DRAWS = 30


def store_is_valid(store: Store, kw: list[float], hours: float) -> bool:
    level = store.initial_kwh
    for t, p in enumerate(kw):
        if isinstance(store, Battery):
            level += p * hours * (store.efficiency if p > 0 else 1 / store.efficiency)
        elif isinstance(store, Buffer):
            level = level * (1 - store.loss_per_hour) ** hours + (store.cop[t] * p - store.demand_kw[t]) * hours
        if not store.min_kwh <= level <= store.capacity_kwh:
            return False
    return store.min_final_kwh is not None and level >= store.min_final_kwh


def room_is_valid(room: Room, kw: list[float], hours: float) -> bool:
    k = hours / (room.resistance_c_per_kw * room.capacity_kwh_per_c)
    if room.dynamics == "exact":
        k = 1 - math.exp(-k)
    sign = 1 if room.mode == "heat" else -1
    celsius, on, held_until = room.initial_c, room.starts_on, room.held_slots
    for t, p in enumerate(kw):
        if (p > 0) != on:
            if t < held_until:
                return False
            on = not on
            held_until = t + (room.min_on_slots if on else room.min_off_slots)
        heat_kw = room.gains_kw[t] + sign * room.cop[t] * p
        celsius += k * (room.ambient_c[t] - celsius + room.resistance_c_per_kw * heat_kw)
        low, high = room.min_c[t], room.max_c[t]
        if low is not None and celsius < low or high is not None and celsius > high:
            return False
    return True


def draw(device: Device, home: Household, rng: random.Random) -> list[float] | None:
    """A plan that is valid for the device alone, or None."""
    if isinstance(device, Store):
        least = -device.max_discharge_kw if isinstance(device, Battery) else 0.0
        kw = [rng.uniform(least, device.max_kw) / 2 for _ in range(home.slots)]
        return kw if store_is_valid(device, kw, home.slot_hours) else None
    if isinstance(device, Room):
        kw = [rng.choice([0, device.max_kw]) if t in device.slots else 0 for t in range(home.slots)]
        return kw if room_is_valid(device, kw, home.slot_hours) else None
    return None


def plan(home: Household, signal: Signal) -> Plan:
    rng = random.Random(f"{home.id} {home.first_slot}")
    plans = {device.id: device.default_kw for device in home.devices}
    for device in home.devices * DRAWS:
        kw = draw(device, home, rng)
        if kw and all(home.allows(t, net) for t, net in enumerate(home.net_kw({**plans, device.id: kw}))):
            plans[device.id] = kw
    return plans


serve(plan)
