"""Mechanisms that use every call between them. The first argument picks one."""

from __future__ import annotations

import math
import sys
from typing import Callable

from flexhood.mechanism import (
    Adopt, Blend, Community, Definition, Load, Mix, Noise, NoPlanFound, Option, Quote, Rules, Stage, Turn, serve,
)


def admm(c: Community) -> None:
    """The sharing problem, with a fixed penalty."""
    rho = 0.05
    weight = rho / (c.flexible * (1 + c.overlap))
    total = c.warm_start().load
    wanted = c.proximal_start(total)
    for _ in range(200):
        signal = wanted.prices.plus(weight, total.plus(-1, wanted.load))
        answer = c.ask(Quote(signal, stiffness=rho, part_load=True))
        total = answer.load
        wanted = c.proximal_at(total.plus(1 / weight, wanted.prices), weight)
        c.record("admm", total, answer.cost + answer.wear)
    c.proximal_certify()
    c.tell(Adopt("trial"))
    if c.bounds:
        _, fits = c.negotiate(wanted.scarcity, rounds=60)
        if not fits:
            raise NoPlanFound()
        c.set_scarcity(wanted.scarcity)
    c.ring(hard_limit=True)
    c.set_price(wanted.per_kwh)
    c.set_status("optimal")


def steering(c: Community) -> None:
    """Profile steering: the best proposal wins, until there is none."""
    difference = [kw - goal for kw, goal in zip(c.default.load.net, c.options.series("target_kw"))]
    c.record("start", c.default.load, is_round=False, norm_kw=math.hypot(*difference))
    for _ in range(50):
        proposals = c.propose(difference)
        if not proposals:
            break
        change = c.commit([max(proposals, key=lambda p: p.improvement)])
        difference = [d + kw for d, kw in zip(difference, change)]
        c.record("steer", objective=math.hypot(*difference), moved=1)


def incentives(c: Community) -> None:
    """Pays for a blend of default behaviour and one answer to prices, and a bonus of 1 on top."""
    c.set_rules(Rules(claims=True))
    start = c.ask(Adopt(as_="baseline", column=1))
    prices = Load([p * c.hours for p in c.evaluate(start.load).marginal_price])
    quoted = c.ask(Quote(prices, column=2), blocks=2)
    assert math.isclose(sum(block.claim for block in quoted.blocks), quoted.claim, abs_tol=1e-6)
    claims = c.reclaim([[1, 2], [1, 2]])
    assert math.isclose(claims[0][1] + claims[1][1], quoted.claim, abs_tol=1e-6)
    mixed = c.ask(Mix([Blend([1, 2], [0.5, 0.5])]))
    c.pay_bonus(1, c.ask(Adopt(merit=prices)).merit)
    c.set_beta(mixed.claim)


def private(c: Community) -> None:
    """Spends the whole budget."""
    while c.sums_left() > 0:
        c.ask(Adopt())


def turns(c: Community) -> None:
    """Leaves and joins, and then plays to the end."""
    c.ring(Turn(leave=True))
    total = c.ring(Turn(join=True))
    while total.moved > 0:
        total = c.ring()
    assert math.isclose(total.cost, c.take_turns().cost, rel_tol=1e-6)
    c.prove(c.certify([Stage(total.load, 0.1)]))


def echo(c: Community) -> None:
    """Reports what it was given, and prints."""
    print("chatter")
    o = c.options
    c.note(f"{o.number('x')} {o.integer('n')} {o.choice('side')} {o.flag('on')} {o.series('s')} {c.start:%Y-%m-%d}")


def catches(c: Community) -> None:
    """Would hide a loss of households, if a stop were an Exception."""
    for _ in range(10):
        try:
            c.take_turns()
        except Exception:
            sys.exit("caught")


def broken(c: Community) -> None:
    c.send_prices([math.nan] * c.slots)


MECHANISMS: dict[Callable[[Community], None], Definition] = {
    admm: Definition(supply="kept", yardstick="fair_bills"),
    steering: Definition(
        options=[Option("target_kw", 0, kind="series")], objective="distance_from_target", target_kw="target_kw"),
    incentives: Definition(objective="cost_plus_incentives", billing="retail", claims=True),
    private: Definition(options=[Option("epsilon", 1.0)], noise=Noise("epsilon", delta=1e-5, clip_kw=10, sums=5)),
    echo: Definition(options=[
        Option("x", 0.5), Option("n", 2), Option("side", "left", choices=["left", "right"]), Option("on", False),
        Option("s", kind="series"),
    ]),
    turns: Definition(game=True),
    catches: Definition(),
    broken: Definition(),
}

if __name__ == "__main__":
    chosen = next(mechanism for mechanism in MECHANISMS if mechanism.__name__ == sys.argv[1])
    serve(chosen, MECHANISMS[chosen])
