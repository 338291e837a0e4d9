package device

// AtPartLoad is an on/off load with hard bands as if it could take any power. Any other device is returned as it is.
func AtPartLoad(d Problem) Problem {
	thermal, ok := d.(*thermalProblem)
	if !ok || thermal.Control != OnOff || thermal.Soft {
		return d
	}
	relaxed := *thermal
	relaxed.Control, relaxed.chain.onOff, relaxed.chain.spells = Continuous, false, spells{}
	return &relaxed
}

// RunsWhole reports whether a plan of AtPartLoad(d) is one of d itself. If not, onKW is d's power when it is on.
func RunsWhole(d Problem, kw []float64) (onKW float64, whole bool) {
	thermal, ok := d.(*thermalProblem)
	if !ok || thermal.Control != OnOff {
		return 0, true
	}
	spells := thermal.chain.spells
	phase := spells.start
	for _, p := range kw {
		phase, ok = spells.after(phase, p > 0)
		if !ok || p != 0 && p != thermal.MaxKW {
			return thermal.MaxKW, false
		}
	}
	return thermal.MaxKW, true
}
