"""The households, as a mechanism can reach them."""

from __future__ import annotations

import math
from datetime import datetime
from typing import Any, Callable, Literal, Mapping, Sequence, Union

from ._declaration import Kind, Option
from ._messages import (
    Adopt, Evaluation, Load, Mix, Proposal, Proximal, Quote, Rules, Stage, State, Total, Turn, from_json, to_json,
)

Request = Union[Adopt, Quote, Mix]
Status = Literal[
    "complete", "optimal", "feasible", "equilibrium", "device-equilibrium", "settled", "within-gap",
    "round-limit", "node-limit",
]


class Options:
    """The values that the scenario gives the declared options. One without a value reads as 0, False or empty."""

    def __init__(self, declared: Sequence[Option], values: Mapping[str, Any]) -> None:
        self._declared = {option.name: option for option in declared}
        self._values = values

    def number(self, name: str) -> float:
        """A number or an integer. It is 0 if the option has one of its choices instead."""
        value = self._get(name, "number", "integer")
        return 0.0 if isinstance(value, str) else float(value or 0)

    def integer(self, name: str) -> int:
        """An integer, in the same way."""
        self._get(name, "integer")
        return int(self.number(name))

    def choice(self, name: str) -> str:
        """One of the option's choices."""
        value = self._get(name, "choice", "number", "integer")
        return value if isinstance(value, str) else ""

    def flag(self, name: str) -> bool:
        """True or False."""
        return bool(self._get(name, "flag"))

    def series(self, name: str) -> list[float]:
        """A number for each slot, of the window in a rolling run."""
        return list(self._get(name, "series") or [])

    def _get(self, name: str, *kinds: Kind) -> Any:
        if name not in self._declared or self._declared[name].kind not in kinds:
            raise KeyError(f"the mechanism declares no option {name!r} of the kind {kinds[0]}")
        return self._values.get(name)


class Community:
    """The households, as the aggregator can reach them: only through totals.

    A list of prices or of kW has a number for each slot. An array of numpy does as well.
    """

    def __init__(self, run: Mapping[str, Any], options: Options, exchange: Callable[[object], Any]) -> None:
        self._exchange = exchange
        self.options = options
        self.seed: int = run["seed"]
        """The scenario's, for draws of your own. It differs from window to window."""
        self.start = datetime.fromisoformat(run["start"].replace("Z", "+00:00"))
        """When the first slot begins."""
        self.slots: int = run["slots"]
        """The length of the horizon, or of the window in a rolling run."""
        self.hours: float = run["hours"]
        """The length of a slot."""
        self.rolling: bool = run["rolling"]
        """Whether this is one window of a rolling run. No bound or status is reported there."""
        self.households: int = run["households"]
        self.present: int = run["present"]
        """How many households still answer."""
        self.flexible: int = run["flexible"]
        """How many can change their load."""
        self.equipped: int = run["equipped"]
        """How many have a device, whether or not they take part."""
        self.groups: int = run["groups"]
        """The most blocks that `ask` can open."""
        self.opens_only_totals: bool = run["opens_only_totals"]
        """Whether `ask` hides all but the total. Otherwise blocks give nothing more away."""
        self.supply_kw: list[float] = run.get("supply_kw", [])
        """The limit on the net load. It is empty if there is none to keep."""
        self.bounds: list[float] = run.get("bounds", [])
        """The limits on a load's `net` and then on its `weighted`. They are empty if there is none to keep."""
        self.overlap: float = run["overlap"]
        """How many times over the prices of the network's limits can push the households in one direction."""
        self.default = from_json(Total, run["default"])
        """The total of default behaviour, which is where the mechanism starts."""
        self.bound = -math.inf
        """The best lower bound on the objective so far."""

    def observe(self) -> State:
        """Sum the current plans."""
        return from_json(State, self._call("observe"))

    def send_prices(self, price: Sequence[float], rho: float = 0) -> State:
        """Have every household adopt its cheapest plan at a price per kWh of net load.

        A proximal weight `rho` also charges it rho/2 per hour for each squared kW by which it changes its load.
        """
        return from_json(State, self._call("send_prices", price=price, rho=rho))

    def take_turns(self) -> State:
        """Let each flexible household in turn adopt the plan that lowers the community's cost the most."""
        return from_json(State, self._call("take_turns"))

    def keep_supply(self) -> State:
        """Bring the plans within the supply and the network's limits. If that fails, so does the run."""
        return from_json(State, self._call("keep_supply"))

    def warm_start(self) -> Total:
        """Have every household adopt a plan near to its last window's. Outside a rolling run, return `default`."""
        return from_json(Total, self._call("warm_start"))

    def evaluate(self, load: Load) -> Evaluation:
        """Work out the cost and the marginal prices of any load. No household is asked."""
        return from_json(Evaluation, self._call("evaluate", load=load))

    def certify(self, stages: Sequence[Stage] = ()) -> float:
        """Have flexhood prove a lower bound on the cost plus wear, and return `bound`. No plan changes."""
        return self._raise_bound("certify", stages=stages)

    def proximal_start(self, load: Load) -> Proximal:
        """Start the cost's proximal operator from the marginal prices at a load."""
        return from_json(Proximal, self._call("proximal_start", load=load))

    def proximal_at(self, load: Load, weight: float) -> Proximal:
        """Find the z within the limits that minimises cost(z) + weight/2·‖z − load‖², from the last answer on."""
        return from_json(Proximal, self._call("proximal_at", load=load, weight=weight))

    def proximal_certify(self) -> float:
        """Have flexhood prove a bound from the prices of the last `proximal_at`, and return `bound`."""
        return self._raise_bound("proximal_certify")

    def set_rules(self, rules: Rules) -> None:
        """Set the rules that go with every later request."""
        self._call("set_rules", rules=rules)

    def ask(self, request: Request, blocks: int | None = None) -> Total:
        """Send everybody a request, and return the total of their answers, with those of from 1 to `groups` blocks."""
        return from_json(Total, self._call("ask", blocks=blocks, **_by_kind(request)))

    def tell(self, request: Request) -> None:
        """Send a request without an answer. Under noise it spends none of the sums."""
        self._call("tell", **_by_kind(request))

    def sums_left(self) -> int:
        """How many more totals can be asked for under noise. Without noise it is 0."""
        return int(self._call("sums_left")["sums"])

    def reclaim(self, columns: Sequence[Sequence[int]]) -> list[list[float]]:
        """Ask, under the present rules, for the incentives of each block's columns. Each block lists equally many."""
        return list(self._call("reclaim", columns=columns)["claims"])

    def ring(self, turn: Turn = Turn(), *, hard_limit: bool = False) -> Total:
        """Let each flexible household in turn reply to the running total. `hard_limit` forbids load above `bounds`."""
        return from_json(Total, self._call("ring", turn=turn, hard_limit=hard_limit))

    def negotiate(
        self, price: Sequence[float] = (), *, unit: float | None = None, penalty: float | None = None,
        growth: float | None = None, rounds: int | None = None, quick_rounds: int = 0, perturb: bool = False,
    ) -> tuple[Total, bool]:
        """Do `keep_supply` with settings of your own, and return the last total and whether it fits.

        Args:
            price: The first price of each slot or bound, per kW held for one slot.
            unit: A typical such price.
            penalty: The first penalty on a kW of excess, in those units.
            growth: What each round multiplies the penalty by.
            rounds: The most rounds.
            quick_rounds: How many quick rounds come before each full one.
            perturb: Play a first round even if the load fits.
        """
        answer = self._call(
            "negotiate", price=price, unit=unit, penalty=penalty, growth=growth, rounds=rounds,
            quick_rounds=quick_rounds, perturb=perturb,
        )
        return from_json(Total, answer["total"]), answer["fits"]

    def propose(self, difference_kw: Sequence[float]) -> list[Proposal]:
        """Have each flexible household plan towards its own load less a difference. Those that can improve answer."""
        return [from_json(Proposal, p) for p in self._call("propose", difference_kw=difference_kw)["proposals"]]

    def commit(self, winners: Sequence[Proposal]) -> list[float]:
        """Make some of the last proposals plans, and return the sum of their changes in kW."""
        return list(self._call("commit", households=[winner.household for winner in winners])["change_kw"])

    def prove(self, bound: float) -> None:
        """Report a lower bound of your own on the objective. The result marks it as your word."""
        if bound != -math.inf:
            self._raise_bound("prove", bound=bound)

    def set_status(self, status: Status) -> None:
        """Say how the run ended. docs/results.md says what each status promises."""
        self._call("set_status", status=status)

    def set_price(self, price: Sequence[float]) -> None:
        """Set the column `price` of community.csv, per kWh."""
        self._call("set_price", price=price)

    def set_scarcity(self, price: Sequence[float]) -> None:
        """Report the price of each of the `bounds`, per kW held for one slot, for feeders.csv."""
        self._call("set_scarcity", price=price)

    def set_beta(self, beta: float) -> None:
        """Set the summary's `beta`."""
        self._call("set_beta", beta=beta)

    def pay_bonus(self, amount: float, merit: float) -> None:
        """Share an amount out on top of the claims, by the merit that each has last reported. `merit` is their sum."""
        self._call("pay_bonus", amount=amount, merit=merit)

    def note(self, text: str) -> None:
        """Add a sentence to the summary's notes."""
        self._call("note", text=text)

    def record(
        self, phase: str, load: Load | None = None, objective: float | None = None, *, is_round: bool = True,
        moved: int | None = None, norm_kw: float | None = None, burden_gini: float | None = None,
    ) -> None:
        """Add a row to rounds.csv. That of a start, a result or a proof has `is_round` False, and is not counted."""
        self._call(
            "record" if is_round else "remark",
            phase=phase, load=load, objective=objective, moved=moved, norm_kw=norm_kw, burden_gini=burden_gini,
        )

    def _raise_bound(self, call: str, /, **arguments: object) -> float:
        self.bound = self._call(call, **arguments).get("bound", -math.inf)
        return self.bound

    def _call(self, call: str, /, **arguments: object) -> Any:
        return self._exchange(to_json({"call": call, **arguments}))


def _by_kind(request: Request) -> dict[str, Request]:
    return {type(request).__name__.lower(): request}
