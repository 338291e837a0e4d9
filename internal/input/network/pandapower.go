package network

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/grid"
)

// net is a pandapower network while it is read.
type net struct {
	parts
	tables  map[string][]*row
	hz      float64
	options flowOptions
	// busIndex is keyed by pandapower's index, and offline by the parts'.
	busIndex map[string]int
	offline  map[int]bool
	// open holds the ends of lines and transformers at which a switch is open.
	open      map[branchEnd]bool
	hasSource bool
	// loadIndices go with the first of the parts' loads.
	loadIndices      []string
	voltageDependent tally
}

// flowOptions are those of user_pf_options that change the answer.
type flowOptions struct {
	TrafoModel      string  `json:"trafo_model"`
	SwitchRX        float64 `json:"switch_rx_ratio"`
	LineTemperature bool    `json:"consider_line_temperature"`
	Thermal         bool    `json:"tdpf"`
}

// Defaults of pandapower.
const (
	pandapowerHz = 50
	switchRX     = 2
)

// These bound the memory that decoding takes. They are counted by commas and colons, before it starts.
const (
	maxValues = 5_000_000
	maxKeys   = 1_000_000
)

// tableReader reads the rows of a modelled table.
type tableReader struct {
	table string
	read  func(*net, *row)
}

// tableReaders are in the order in which tables depend on each other.
var tableReaders = []tableReader{
	{"bus", (*net).readBus}, {"bus_geodata", (*net).readPosition}, {"ext_grid", (*net).readSource},
	{"switch", (*net).readBranchSwitch}, {"trafo", (*net).readTransformer}, {"line", (*net).readLine},
	{"switch", (*net).readBusSwitch}, {"load", (*net).readLoad}, {"sgen", (*net).readGenerator},
	{"storage", (*net).readStorage}, {"shunt", (*net).readShunt},
}

// harmlessTables look like those of elements, but take no part in a power flow.
var harmlessTables = strings.Fields("measurement output_writer protection bus_dc")

func readPandapower(path, content string) (*parts, error) {
	n := &net{
		tables: map[string][]*row{}, hz: pandapowerHz, options: flowOptions{SwitchRX: switchRX},
		busIndex: map[string]int{}, offline: map[int]bool{}, open: map[branchEnd]bool{},
	}
	n.balanced = true
	if err := n.decode(path, content); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if err := n.refuseUnmodelled(); err != nil {
		return nil, err
	}
	for _, reader := range tableReaders {
		for _, r := range n.tables[reader.table] {
			if r.repeated {
				r.fail("an earlier row has the same index")
			}
			reader.read(n, r)
			if r.fault != nil {
				return nil, r.fault
			}
		}
	}
	if !n.hasSource {
		return nil, fmt.Errorf("%s: has no ext_grid in service, and the network must have one source", path)
	}
	n.separateLoadNames()
	n.notes = n.voltageDependent.note(n.notes, constantPowerNote)
	return &n.parts, nil
}

func (n *net) decode(path, content string) error {
	if strings.Count(content, ",") > maxValues || strings.Count(content, ":") > maxKeys {
		return fmt.Errorf("has more than %d values or %d keys", maxValues, maxKeys)
	}
	data := withoutNaN(content)
	var fields map[string]json.RawMessage
	err := json.Unmarshal(data, &fields)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + bytes.Count(data[:max(0, syntax.Offset-1)], []byte("\n"))
		return fmt.Errorf("line %d is not JSON: %w", line, err)
	}
	if inner := fields["_object"]; inner != nil {
		err = decodeNested(inner, &fields)
	}
	if err != nil || fields["bus"] == nil {
		return errors.New("is not a network that pandapower.to_json wrote, in version 2 or 3")
	}
	if hz := fields["f_hz"]; hz != nil && (decodeNumber(hz, &n.hz) != nil || n.hz <= 0) {
		return errors.New("f_hz is not a frequency")
	}
	if options := fields["user_pf_options"]; options != nil && json.Unmarshal(options, &n.options) != nil {
		return errors.New("user_pf_options has a value of the wrong type")
	}
	if n.options.LineTemperature || n.options.Thermal {
		return fmt.Errorf("user_pf_options: the temperature of lines %w", errNotModelled)
	}
	return n.decodeTables(path, fields)
}

// decodeNumber also takes a number of NumPy's, which is pickled.
func decodeNumber(data json.RawMessage, into *float64) error {
	var object pickled
	if json.Unmarshal(data, &object) == nil {
		data = object.Object
	}
	return decodeNested(data, into)
}

func (n *net) decodeTables(path string, fields map[string]json.RawMessage) error {
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		if strings.HasPrefix(name, "res_") || strings.HasPrefix(name, "_") || slices.Contains(harmlessTables, name) {
			continue
		}
		var object pickled
		isTable := json.Unmarshal(fields[name], &object) == nil && strings.HasSuffix(object.Class, "DataFrame")
		// GeoPandas has a form of its own, and positions only serve the drawing.
		if !isTable && !isModelled(name) || strings.HasSuffix(name, "_geodata") && object.Class != "DataFrame" {
			continue
		}
		rows, err := decodeTable(path, name, object.Object)
		if err != nil {
			return fmt.Errorf("%s %w", plain(name), err)
		}
		n.tables[name] = rows
	}
	return nil
}

func isModelled(table string) bool {
	return slices.ContainsFunc(tableReaders, func(r tableReader) bool { return r.table == table })
}

// refuseUnmodelled knows an element by its columns, so that it also refuses those of later versions.
func (n *net) refuseUnmodelled() error {
	for _, name := range slices.Sorted(maps.Keys(n.tables)) {
		if isModelled(name) {
			continue
		}
		for _, r := range n.tables[name] {
			isElement := slices.ContainsFunc([]string{"in_service", "bus", "from_bus", "hv_bus"}, r.has)
			if isElement && r.inService() && !followsProfile(r) {
				r.fail("this kind of element %w; remove it, or set in_service to false", errNotModelled)
			}
			if r.fault != nil {
				return r.fault
			}
		}
	}
	return nil
}

// followsProfile reports whether a row is a controller that only feeds a time series.
func followsProfile(r *row) bool {
	var object pickled
	return r.name == "controller" && decodeNested(r.cell("object"), &object) == nil && object.Class == "ConstControl"
}

func (n *net) readBus(r *row) {
	b := grid.Bus{Name: cmp.Or(r.text("name"), r.index), BaseV: phaseVolts(r.positive("vn_kv"))}
	var point struct {
		Coordinates []float64 `json:"coordinates"`
	}
	if decodeNested(r.cell("geo"), &point) == nil && len(point.Coordinates) >= 2 {
		b.XY = (*[2]float64)(point.Coordinates)
	}
	n.busIndex[r.index] = n.addBus(b)
	n.offline[n.busIndex[r.index]] = !r.inService()
}

func (n *net) readPosition(r *row) {
	if bus, ok := n.busIndex[r.index]; ok && r.text("x") != "" && r.text("y") != "" {
		n.buses[bus].XY = &[2]float64{r.number("x"), r.number("y")}
	}
}

// busAt is the bus that a column names, and whether it is in service.
func (n *net) busAt(r *row, column string) (bus int, online bool) {
	bus, ok := n.busIndex[r.text(column)]
	if !ok {
		r.fail("%s: there is no bus %s", column, text.Quote(r.text(column)))
	}
	return bus, ok && !n.offline[bus]
}

// liveBus is the bus of an element that has one, and whether both are in service.
func (n *net) liveBus(r *row) (bus int, live bool) {
	if !r.inService() {
		return 0, false
	}
	return n.busAt(r, "bus")
}

func (n *net) readSource(r *row) {
	bus, live := n.liveBus(r)
	if !live {
		return
	}
	if n.hasSource {
		r.fail("is a second source, and the network must have one")
	}
	n.hasSource, n.sourceBus = true, bus
	n.source = grid.Source{BaseV: n.buses[bus].BaseV, VPU: r.positive("vm_pu")}
}

// addPower adds a row's constant power, times a sign.
func (n *net) addPower(r *row, name string, sign float64) (added bool) {
	bus, live := n.liveBus(r)
	if live {
		factor := sign * r.numberOr("scaling", 1) * kilo
		kw, kvar := r.number("p_mw")*factor, r.numberOr("q_mvar", 0)*factor
		load := grid.Load{Name: name, Bus: bus, Legs: []grid.Leg{{1, 0}}, KW: kw, KVar: kvar}
		n.loads = append(n.loads, placedLoad{r.origin(), load})
	}
	return live
}

var voltageDependence = strings.Fields(`const_z_percent const_i_percent const_z_p_percent const_z_q_percent
	const_i_p_percent const_i_q_percent`)

func (n *net) readLoad(r *row) {
	if !n.addPower(r, cmp.Or(r.text("name"), r.index), 1) {
		return
	}
	n.loadIndices = append(n.loadIndices, r.index)
	if slices.ContainsFunc(voltageDependence, func(column string) bool { return r.numberOr(column, 0) != 0 }) {
		n.voltageDependent.add(r.origin())
	}
}

func (n *net) readGenerator(r *row) { n.addPower(r, "", -1) }

func (n *net) readStorage(r *row) { n.addPower(r, "", 1) }

func (n *net) readShunt(r *row) {
	bus, live := n.liveBus(r)
	if !live {
		return
	}
	if r.flagOr("step_dependency_table", false) {
		r.fail("step_dependency_table %w", errNotModelled)
	}
	volts := n.buses[bus].BaseV
	if r.text("vn_kv") != "" {
		volts = phaseVolts(r.positive("vn_kv"))
	}
	perMVA := r.numberOr("step", 1) * kilo * kilo / grid.Phases / (volts * volts)
	siemens := complex(r.numberOr("p_mw", 0)*perMVA, -r.number("q_mvar")*perMVA)
	n.shunts = append(n.shunts, grid.Shunt{Bus: bus, Admittance: grid.Matrix{{siemens}}})
}

// separateLoadNames names by their index the loads that share a name, which pandapower allows.
// A name that is another load's index can clash in turn, and then every load goes by its index.
func (n *net) separateLoadNames() {
	var shared tally
	for _, i := range n.loadsSharingNames() {
		shared.add(n.loads[i].origin)
		n.loads[i].Name = n.loadIndices[i]
	}
	if len(n.loadsSharingNames()) == 0 {
		n.notes = shared.note(n.notes, "loads that share a name go by their index")
		return
	}
	for i, index := range n.loadIndices {
		n.loads[i].Name = index
	}
	n.notes = shared.note(n.notes, "names and indices of loads clash, so every load goes by its index")
}

func (n *net) loadsSharingNames() []int {
	uses := map[string]int{}
	for i := range n.loadIndices {
		uses[n.loads[i].Name]++
	}
	var sharing []int
	for i := range n.loadIndices {
		if uses[n.loads[i].Name] > 1 {
			sharing = append(sharing, i)
		}
	}
	return sharing
}
