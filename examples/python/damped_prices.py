"""A mechanism that steers by prices alone. Run it from the clone:

    flexhood run cooling-201 --mechanism-command "python3 examples/python/damped_prices.py"
"""

from flexhood.mechanism import Community, Definition, Option, serve


def damped_prices(community: Community) -> None:
    """The price follows the marginal cost slowly. Households pay for changing their load, so that few overshoot."""
    step = community.options.number("step")
    rho = community.options.number("damping") * community.flexible
    price = community.observe().marginal_price
    for _ in range(community.options.integer("rounds")):
        state = community.send_prices(price, rho)
        price = [p + step * (marginal - p) for p, marginal in zip(price, state.marginal_price)]
    community.keep_supply()
    community.set_status("round-limit")
    community.certify()


OPTIONS = [
    Option("step", 0.03, min=0, max=1),  # the share of the way to the marginal cost that the price goes in a round
    Option("damping", 0.001, min=0, max=10),  # the proximal weight for each household
    Option("rounds", 100, min=1, max=10_000),
]

if __name__ == "__main__":
    serve(damped_prices, Definition("damped-prices", OPTIONS, supply="kept"))
