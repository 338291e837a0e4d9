//go:build unix

package main

import "fmt"

// closedLoop measures rolling runs: their speed, their memory, and what carrying burden over does.
func closedLoop() {
	day := measure("cooling-201, one day", "", "cooling-201")
	month := measure("the same, 30 days of 30-hour plans", "", "cooling-201",
		"time.days=30", "rolling={every: 24h, ahead: 30h}")
	detail("%.1f times as long [target: 30]", month.seconds/day.seconds)
	year := measure("street-year", "180 s", "street-year")
	detail("cost %.0f against %.0f, peak %.1f against %.1f kW, breaches %d against %d",
		year.Cost, year.BaselineCost, year.PeakKW, year.BaselinePeakKW, *year.Breaches, *year.BaselineBreaches)
	reportSize()
	for _, name := range []string{"steered", "rationed"} {
		for _, carry := range []bool{true, false} {
			r := measure(fmt.Sprintf("%s month, carry: %t", name, carry), "", saved("rolling", name),
				fmt.Sprint("rolling.carry=", carry))
			detail("Gini of the burdens %.3f, worst discomfort %d of %d", *r.BurdenGini, *r.WorstDiscomfort,
				*r.TotalDiscomfort)
		}
	}
	measure("a year of 1,000 homes at 15 minutes", "4 GB", saved("rolling", "thousand"), "--format=parquet")
	reportSize()
}
