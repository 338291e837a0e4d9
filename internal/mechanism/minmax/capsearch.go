package minmax

import "github.com/flexhood/flexhood/internal/model/public"

// capSearch goes from the first cap upwards until one works, and then bisects back towards the last that failed.
type capSearch struct {
	first int
	// next is the cap to try after one has failed, while none has worked.
	next func(failed int) int
	// budget is the layers, spent in the whole run, at which it stops.
	budget int
}

// shortStep raises a cap by a quarter. Proofs are cheap while the cap is far too low, and slow above the least.
func shortStep(failed int) int { return failed + 1 + (failed+1)/4 }

// doublingStep also doubles the distance from the first cap, since a negotiation that fails is slow.
func doublingStep(first int) func(failed int) int {
	return func(failed int) int { return 2*failed - first + 1 + failed/4 }
}

// searchCaps returns the cap above the highest that failed, and the lowest that worked, which is uncapped if none did.
func (r *rationing) searchCaps(search capSearch, works func(allow int) (bool, error)) (low, high int, err error) {
	// No device can be late or uncomfortable for longer than the horizon.
	highestNeeded := public.MaxDevices * r.Slots()
	low, high = search.first, uncapped
	allow := low
	for allow <= highestNeeded && !r.nearEnough(low, high, search.budget) && r.spent < search.budget {
		ok, err := works(allow)
		if err != nil {
			return 0, 0, err
		}
		if ok {
			high = allow
		} else {
			low = allow + 1
		}
		if high == uncapped {
			allow = search.next(allow)
		} else {
			allow = (low + high) / 2
		}
	}
	return low, high, nil
}

// nearEnough ends a bisection. It is exact while half the budget is left, and then stops within a tenth.
func (r *rationing) nearEnough(low, high, budget int) bool {
	return low >= high || r.spent > budget/2 && high-low <= high/10
}
