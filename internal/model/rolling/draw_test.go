package rolling_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// street draws a small rolling scenario of hourly slots, with every kind of device and most of their keys.
type street struct {
	*rand.Rand
	slots int
	// From the slot changedFrom on, the true series are different ones.
	changedFrom int
}

func newStreet(seed uint64, slots, changedFrom int) street {
	return street{Rand: rand.New(rand.NewPCG(seed, 0)), slots: slots, changedFrom: changedFrom}
}

func (s street) between(lo, hi float64) float64 {
	return math.Round(100*(lo+(hi-lo)*s.Float64())) / 100
}

func (s street) oneOf(choices ...string) string { return choices[s.IntN(len(choices))] }

// series follows a daily shape, with noise of a size.
func (s street) series(shape func(hour int) float64, noise float64) string {
	values := make([]float64, s.slots)
	for t := range values {
		here, changed := s.Float64(), s.Float64()
		if t >= s.changedFrom {
			here = changed
		}
		values[t] = math.Round(1000*shape(t%24)*(1+noise*(2*here-1))) / 1000
	}
	text, _ := json.Marshal(values)
	return string(text)
}

func steps(low, high float64, from, until int) func(int) float64 {
	return func(hour int) float64 {
		if from <= hour && hour < until {
			return high
		}
		return low
	}
}

var deviceKinds = []string{"battery", "buffer", "car", "washer", "room", "pv"}

func (s street) device(kind string) string {
	switch kind {
	case "battery":
		return fmt.Sprintf("{type: battery, capacity_kwh: 8, max_kw: %v, initial_kwh: 3, efficiency: %s%s%s}",
			s.between(0.1, 4), s.oneOf("1", "0.9"), s.oneOf("", ", min_final_kwh: 2, min_kwh: 1", ", final_kwh: 6"),
			s.oneOf("", ", behaviour: self-consumption", ", wear_per_kwh: 0.02"))
	case "buffer":
		return fmt.Sprintf("{type: buffer, capacity_kwh: 8, max_kw: 2, initial_kwh: 4, demand_kw: %s%s%s}",
			s.series(steps(0.1, 1.8, 6, 9), 0.6), s.oneOf("", ", min_final_kwh: 2, min_kwh: 1"),
			s.oneOf("", ", loss_per_hour: 0.02, cop: 2"))
	case "car":
		return fmt.Sprintf(`{type: ev, repeat: daily, from: "%d:00", until: "07:00", energy_kwh: %v, %s}`,
			15+s.IntN(7), s.between(2, 14), s.oneOf("max_kw: 3.7", "max_kw: 5, min_on_kw: 1.4, efficiency: 0.9",
				"levels_kw: [1.4, 2.3, 3.7]", "max_kw: 4, max_discharge_kw: 3, capacity_kwh: 30, efficiency: 0.95",
				"max_kw: 4, min_kw: 0.1"))
	case "washer":
		return fmt.Sprintf(`{type: appliance, repeat: daily, from: "%d:00", until: "04:00", profile_kw: %s}`,
			10+s.IntN(12), s.oneOf("[2, 0.5, 1]", "[0, 1.5]", "[1, 0, 0, 1]"))
	case "room":
		return fmt.Sprintf(`{type: thermal, mode: heat, max_kw: 2, cop: 3, resistance_c_per_kw: %v, `+
			`capacity_kwh_per_c: 6, initial_c: 19, `+
			`comfort: [{min_c: 16, max_c: 24}, {from: "07:00", until: "22:00", min_c: 20}], %s}`,
			s.between(4, 7), s.oneOf("control: continuous", "control: on-off", "min_on_slots: 2, min_off_slots: 2"))
	}
	return fmt.Sprintf("{type: pv, available_kw: %s}", s.series(steps(0, 3, 9, 16), 0.9))
}

func (s street) household(id int) string {
	var devices []string
	for _, i := range s.Perm(len(deviceKinds))[:1+s.IntN(3)] {
		devices = append(devices, s.device(deviceKinds[i]))
	}
	list, capped := strings.Join(devices, ", "), ", max_discomfort_slots: 6"
	if strings.Contains(list, "min_kw:") { // such a car is always late
		capped = ""
	}
	return fmt.Sprintf("  - {id: home-%d, load_kw: %s, devices: [%s]%s}\n",
		id, s.series(steps(0.4, 1.2, 17, 22), 0.8), list,
		s.oneOf("", "", ", max_import_kw: 6, max_export_kw: 3", ", participates: false", capped))
}

// mechanisms has each built-in one, as a scenario gives it, with the keys that it needs.
var mechanisms = []string{
	"none", "individual", "best-response", "{name: admm, rounds: 20}",
	"{name: dantzig-wolfe, rounds: 12, incentives: compensate}",
	"{name: profile-steering, tau: 0.5, iterations: 10}", "{name: min-max, rounds: 12}\nsupply_kw: 12",
}

// given is a forecast that is a series of its own.
const given = `{"00:00": 0.4, "12:00": 0.9}`

func (s street) scenario(mechanism, forecast string, every, ahead int) string {
	text := fmt.Sprintf(`time: {start: 2024-01-30T00:00, step: 1h, slots: %d}
rolling: {every: %d, ahead: %d}
mechanism: %s
outdoor_c: %s
retail: {buy: %s, sell: 0.04%s}
cost: {energy: %s, %s}
`,
		s.slots, every, ahead, mechanism, s.series(steps(4, 9, 10, 18), 0.7),
		s.series(steps(0.2, 0.35, 7, 21), 0.2), s.oneOf("", ", peak: 1, peak_per: month"),
		s.series(steps(0.1, 0.2, 7, 21), 0.5),
		s.oneOf("quadratic: 0.01", "peak: 0.5, peak_per: day", "peak: 2, peak_per: month, basis: imports"))
	if forecast != "" {
		prices := forecast
		if forecast == given { // one series cannot describe two prices
			prices = "yesterday"
		}
		text += fmt.Sprintf("forecast: {load_kw: %[1]s, pv_kw: %[1]s, outdoor_c: %[1]s, prices: %s}\n",
			forecast, prices)
	}
	return text + "households:\n" + s.household(1) + s.household(2) + s.household(3)
}
