package network_test

import (
	"encoding/json"
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
)

type (
	cells  map[string]any
	tables map[string][]cells
)

// village is a tapped transformer with iron losses, two cables in parallel and a load.
func village() tables {
	return tables{
		"bus":      {{"vn_kv": 20, "name": "grid"}, {"vn_kv": 0.4}, {"vn_kv": 0.4, "name": 7}, {"vn_kv": 0.4}},
		"ext_grid": {{"bus": 0, "vm_pu": 1.02}},
		"trafo": {{
			"hv_bus": 0, "lv_bus": 1, "sn_mva": 0.25, "vn_hv_kv": 20, "vn_lv_kv": 0.41,
			"vk_percent": 5, "vkr_percent": 3, "pfe_kw": 1.5, "i0_percent": 1, "shift_degree": 150,
			"tap_side": "hv", "tap_neutral": 1, "tap_pos": 3, "tap_step_percent": 2.5,
		}},
		"line": {cable(1, 2, cells{"parallel": 2, "c_nf_per_km": 800, "g_us_per_km": 50})},
		"load": {{"bus": 2, "name": "Farm", "p_mw": 0.1, "q_mvar": 0.04, "scaling": 0.5}},
	}
}

func cable(from, to int, more cells) cells {
	line := cells{"from_bus": from, "to_bus": to, "length_km": 0.5, "r_ohm_per_km": 0.4, "x_ohm_per_km": 0.1}
	maps.Copy(line, more)
	return line
}

func (n tables) add(table string, row cells) { n[table] = append(n[table], row) }

// json writes the tables as pandapower does, with the NaN that Python allows itself.
func (n tables) json() string {
	object := cells{"f_hz": 50, "version": "2.14.0"}
	for name, rows := range n {
		all := cells{}
		for _, row := range rows {
			maps.Copy(all, row)
		}
		columns := append([]string{}, slices.Sorted(maps.Keys(all))...)
		index, data := []int{}, make([][]any, len(rows))
		for i, row := range rows {
			index = append(index, i)
			for _, column := range columns {
				data[i] = append(data[i], row[column])
			}
		}
		frame, _ := json.Marshal(cells{"columns": columns, "index": index, "data": data})
		object[name] = cells{"_class": "DataFrame", "_object": string(frame), "orient": "split"}
	}
	encoded, _ := json.Marshal(object)
	return `{"_class": "pandapowerNet", "_object": {"sn_mva": NaN, ` + string(encoded[1:]) + "}"
}

// The ladder is walked from the load's voltage up to the source, through the T as pandapower defines it.
func TestAFlowSatisfiesPandapowersEquations(t *testing.T) {
	for side, kv := range map[string][2]float64{"hv": {21, 0.41}, "lv": {20, 0.41 * 1.05}} {
		n := village()
		n["trafo"][0]["tap_side"] = side
		got := solve(t, "n.json", n.json())
		v := complex(got.vpu["farm"][0]*400/math.Sqrt(3), 0)
		baseOhm := complex(kv[1]*kv[1]/0.25, 0)
		halfCable := complex(50e-6, 2*math.Pi*50*800e-9) / 2
		current := cmplx.Conj((50e3+20e3i)/3/v) + halfCable*v
		v += (0.1 + 0.025i) * current
		current += halfCable * v
		v += (0.015 + 0.02i) * baseOhm * current
		current += (0.006 - 0.008i) / baseOhm * v
		v += (0.015 + 0.02i) * baseOhm * current
		near(t, "the source's voltage", cmplx.Abs(v)*kv[0]/kv[1]*math.Sqrt(3)/20e3, 1.02, 1e-9)
		near(t, "the loss", got.lossesKW, 3*real(v*cmplx.Conj(current))/1000-50, 1e-6)
	}
}

func TestNetworksThatAreEqualHaveOneFlow(t *testing.T) {
	want := solve(t, "n.json", village().json())
	for name, change := range map[string]func(tables){
		"version 3": func(n tables) {
			n["trafo"][0]["tap_changer_type"] = "Ratio"
			n["bus"][1]["geo"] = `{"coordinates": [1, 2], "type": "Point"}`
		},
		"a tap without a type": func(n tables) {
			maps.Copy(n["trafo"][0], cells{"tap_changer_type": nil, "vn_hv_kv": 21})
		},
		"a phase shifter": func(n tables) {
			maps.Copy(n["trafo"][0], cells{"tap_phase_shifter": true, "vn_hv_kv": 21})
		},
		"parallel transformers": func(n tables) {
			maps.Copy(n["trafo"][0], cells{"parallel": 2, "sn_mva": 0.125, "pfe_kw": 0.75})
		},
		"fed from the other side": func(n tables) {
			maps.Copy(n["trafo"][0], cells{"hv_bus": 1, "lv_bus": 0, "vn_hv_kv": 0.41, "vn_lv_kv": 20})
			n["trafo"][0]["tap_side"] = "lv"
		},
		"a closed switch": func(n tables) {
			n["load"][0]["bus"] = 3
			n.add("switch", cells{"bus": 3, "element": 2, "et": "b", "closed": true})
		},
		"open ties": func(n tables) {
			n.add("line", cable(2, 1, cells{"in_service": false}))
			n.add("line", cable(2, 1, nil))
			n.add("switch", cells{"bus": 1, "element": 2, "et": "l", "closed": false})
			n.add("switch", cells{"bus": 1, "element": 2, "et": "b", "closed": false})
		},
		"out of service": func(n tables) {
			n["bus"][3]["in_service"] = false
			n.add("line", cable(2, 3, nil))
			n.add("load", cells{"bus": 3, "p_mw": 1})
			n.add("load", cells{"bus": 2, "p_mw": 1, "in_service": false})
			n.add("gen", cells{"bus": 2, "in_service": false})
			n.add("ext_grid", cells{"bus": 2, "in_service": false})
		},
		"a generator and a battery": func(n tables) {
			n.add("sgen", cells{"bus": 2, "p_mw": 0.02, "q_mvar": 0.01, "scaling": 0.5})
			n.add("storage", cells{"bus": 2, "p_mw": 0.01, "q_mvar": 0.005})
		},
		"shunts for the capacitance": func(n tables) {
			n["line"][0]["c_nf_per_km"] = 0
			for bus := range 2 {
				n.add("shunt", cells{"bus": bus + 1, "q_mvar": -math.Pi * 50 * 800e-9 / 2, "vn_kv": 1, "step": 2})
			}
		},
		"harmless tables": func(n tables) {
			n.add("poly_cost", cells{"element": 0})
			n.add("res_gen", cells{"bus": 0})
			n.add("controller", cells{"in_service": true, "object": cells{"_class": "ConstControl"}})
		},
	} {
		t.Run(name, func(t *testing.T) {
			n := village()
			change(n)
			sameFlow(t, solve(t, "n.json", "\ufeff"+n.json()), want)
		})
	}
}

func TestLoadsGoByNameOrIndex(t *testing.T) {
	for _, c := range []struct {
		names []any
		want  []string
	}{
		{[]any{"Farm", nil, 7, "farm"}, []string{"Farm", "1", "7", "farm"}},
		{[]any{"a", "a", "b"}, []string{"0", "1", "b"}},
		{[]any{"a", "a", "1"}, []string{"0", "1", "2"}},
	} {
		n := village()
		n["load"] = nil
		for _, name := range c.names {
			n.add("load", cells{"bus": 2, "p_mw": 0, "name": name})
		}
		n.add("sgen", cells{"bus": 2, "p_mw": 0, "name": "roof"})
		if got := solve(t, "n.json", n.json()).LoadNames(); !slices.Equal(got, c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestPositionsOfBothVersionsAreRead(t *testing.T) {
	n := village()
	n.add("bus_geodata", cells{"x": 1, "y": 2})
	n["bus"][1]["geo"] = `{"coordinates": [3, 4], "type": "Point"}`
	buses := solve(t, "n.json", n.json()).Buses
	if *buses[0].XY != [2]float64{1, 2} || *buses[1].XY != [2]float64{3, 4} || buses[2].XY != nil {
		t.Errorf("got %+v", buses)
	}
}

func TestWhatIsNotModelledIsRefusedByTableAndIndex(t *testing.T) {
	for want, change := range map[string]func(tables){
		`line 1 ("tie"): closes a loop`:       func(n tables) { n.add("line", cable(2, 1, cells{"name": "tie"})) },
		"load 1: is on an island":             func(n tables) { n.add("load", cells{"bus": 3, "p_mw": 0}) },
		"ext_grid 1: is a second source":      func(n tables) { n.add("ext_grid", cells{"bus": 2, "vm_pu": 1}) },
		"has no ext_grid":                     func(n tables) { n["ext_grid"] = nil },
		"gen 0: this kind":                    func(n tables) { n.add("gen", cells{"bus": 2}) },
		"trafo3w 0: this kind":                func(n tables) { n.add("trafo3w", cells{"hv_bus": 0}) },
		"impedance 0: this kind":              func(n tables) { n.add("impedance", cells{"from_bus": 0}) },
		"asymmetric_load 0: this kind":        func(n tables) { n.add("asymmetric_load", cells{"in_service": true}) },
		"controller 0: this kind":             func(n tables) { n.add("controller", cells{"in_service": true}) },
		"trafo 0: tap_dependency_table":       func(n tables) { n["trafo"][0]["tap_dependency_table"] = true },
		"trafo 0: vkr_percent is above":       func(n tables) { n["trafo"][0]["vkr_percent"] = 9 },
		`line 0: to_bus: there is no bus "9"`: func(n tables) { n["line"][0]["to_bus"] = 9 },
		"line 0: length_km is missing":        func(n tables) { n["line"][0]["length_km"] = nil },
		"line 0: its length or":               func(n tables) { n["line"][0]["length_km"] = -1 },
		"line 0: its buses differ":            func(n tables) { n["bus"][2]["vn_kv"] = 10 },
		`p_mw: "much" is not a number`:        func(n tables) { n["load"][0]["p_mw"] = "much" },
	} {
		n := village()
		change(n)
		refused(t, write(t, "n.json", n.json()), "n.json: ", want)
	}
	refused(t, write(t, "n.json", "{\n\n,"), "line 3 is not JSON")
	refused(t, write(t, "n.json", strings.Repeat(`{"a":`, 2e6)), "1000000 keys")
	refused(t, write(t, "n.json", `{"version": 1}`), "is not a network that pandapower")
	refused(t, write(t, "n.json", `{"bus": {"_class": "DataFrame", "_object": "{}"}}`), "bus is not a table")
}
