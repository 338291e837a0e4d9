"""Charge each car at the cheapest times of its stay, and of equally cheap ones at the emptiest.

    flexhood run prosumers-10 --set households.home.controller=cars \\
        --controller cars="python3 examples/python/car_controller.py"

A car's default plan charges at once. This rule keeps the powers of that plan, and only chooses their slots. So the car
gets its energy, and keeps its levels and its least power. Other devices keep their default behaviour.
"""

from __future__ import annotations

from flexhood.controller import Household, Plan, Signal, serve
from flexhood.devices import Charger


def plan(home: Household, signal: Signal) -> Plan:
    cars: dict[str, list[float]] = {}
    if home.max_discomfort_slots is not None:  # this household will not wait
        return cars
    for car in home.devices:
        if not isinstance(car, Charger):
            continue
        rest_kw = home.net_kw({**cars, car.id: [0.0] * home.slots})
        cars[car.id] = list(car.default_kw)
        for stay in car.windows:
            moved = move([car.default_kw[t] for t in stay.slots], stay.slots, rest_kw, home, signal)
            if all(home.allows(t, rest_kw[t] + kw) for t, kw in moved.items()):
                cars[car.id][stay.slots.start:stay.slots.stop] = moved.values()
    return cars


def move(powers: list[float], slots: range, rest_kw: list[float], home: Household, signal: Signal) -> dict[int, float]:
    """Give each power, from the largest down, the best slot that is still free."""
    powers = sorted((kw for kw in powers if kw != 0), reverse=True)
    free = list(slots)
    if signal.max_discomfort_slots is not None:
        free = free[:len(powers) + signal.max_discomfort_slots]

    def rank(t: int, kw: float) -> tuple[bool, bool, float, float]:
        over_limit = not home.allows(t, rest_kw[t] + kw)
        over_supply = signal.room_kw is not None and rest_kw[t] + kw > signal.room_kw[t]
        others_kw = 0.0 if signal.others_kw is None else signal.others_kw[t]
        return over_limit, over_supply, signal.price_at(t, rest_kw[t] + kw / 2), others_kw + rest_kw[t]

    moved = dict.fromkeys(slots, 0.0)
    for kw in powers:
        best = min(free, key=lambda t: rank(t, kw))
        free.remove(best)
        moved[best] = kw
    return moved


if __name__ == "__main__":
    serve(plan)
