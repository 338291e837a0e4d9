//go:build unix

package main

// programs measures the Python examples, each beside the same work without a program. It needs the clone's root as
// its working folder.
func programs() {
	const dampedPrices = "--mechanism-command=python3 examples/python/damped_prices.py"
	r := measure("cooling-201, damped prices in Python", "", "cooling-201", dampedPrices)
	detail("cost %.2f, and %.2f in the baseline", r.Cost, r.BaselineCost)

	const controller = "--controller=cars=python3 examples/python/car_controller.py"
	game := []string{"mechanism=best-response", "households.home.count=50"}
	measure("50 cars, best-response", "", "cars-1000", game...)
	measure("the same with the controller", "", "cars-1000",
		append(game, "households.home.controller=cars", controller)...)
	measure("30 days of street-year", "", "street-year", "time.days=30")
	measure("the same with the controller in 20 houses", "", "street-year",
		"time.days=30", "households.house.controller=cars", controller)
}
