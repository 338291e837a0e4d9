package scenarios

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"strings"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/network"
	"github.com/flexhood/flexhood/internal/model/grid"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
)

// perUnit is wide, but refuses volts and percent.
var perUnit = format.Range{Max: 2}

var gridKeys = format.Keys{
	{Name: "network", Shape: format.Nested, Doc: "The network itself, in place of file, as in a resolved scenario."},
	{Name: "file", Doc: "An OpenDSS file, or a pandapower network as JSON."},
	{
		Name: "min_v_pu", Shape: format.Number, Range: perUnit, Default: "0.9",
		Doc: "The lowest voltage on any phase of a household.",
	},
	{Name: "max_v_pu", Shape: format.Number, Range: perUnit, Default: "1.1", Doc: "The highest."},
	{
		Name: "limits", Choices: []string{public.ReportLimits, public.KeepLimits}, Default: public.ReportLimits,
		Doc: "Whether the mechanism must keep that band.",
	},
	{
		Name: "source_v_pu", Shape: format.Number, Range: format.Range{Min: 0.1, Max: perUnit.Max},
		Doc: "Overrides the voltage of the file's source, on the file's base.",
	},
	{
		Name: "nominal_v", Shape: format.Number, Range: format.Range{Min: 1, Max: format.Huge},
		Doc: "Overrides what 1 pu is at the households, in volts from phase to neutral.",
	},
}

// readGrid reads the key grid. It is nil if that is absent, and has no network after a fault in that.
func readGrid(top fields) *public.Grid {
	if !top.has("grid") {
		return nil
	}
	f := top.nested("grid", gridKeys)
	faultsBefore := len(f.faults)
	g := &public.Grid{MinVPU: f.number("min_v_pu"), MaxVPU: f.number("max_v_pu")}
	if g.MinVPU >= g.MaxVPU && len(f.faults) == faultsBefore {
		f.keyFault("min_v_pu", "must be below max_v_pu, but is %v against %v", g.MinVPU, g.MaxVPU)
	}
	g.Keep = f.text("limits") == public.KeepLimits
	g.Settings = grid.Settings{SourceVPU: f.number("source_v_pu"), NominalV: f.number("nominal_v")}
	switch {
	case f.has("file") && f.has("network"):
		f.fault(f.line("file"), "has both file and network; keep one")
	case f.has("file"):
		g.Network = f.networkInFile()
	case f.has("network"):
		g.Network = f.embeddedNetwork()
	case f.complete():
		f.fault(f.node.Line, "needs the key file")
	}
	return g
}

func (f fields) networkInFile() *grid.Network {
	faultsBefore := len(f.faults)
	typed := f.text("file")
	if len(f.faults) > faultsBefore {
		return nil
	}
	read, notes, err := f.readNetwork(typed)
	if err != nil {
		f.keyFault("file", "is refused: %v", err)
		return nil
	}
	for _, note := range notes {
		f.note("%s: %s", typed, note)
	}
	return read
}

// readNetwork reads a file or, if there is no such file, the built-in network of that name. A built-in scenario always
// has its own, whatever lies in the working folder.
func (l *loader) readNetwork(typed string) (n *grid.Network, notes []string, err error) {
	path := l.pathOf(typed)
	file, script := NetworkSource(strings.TrimSuffix(typed, ".dss"))
	if file != typed || script == nil {
		return network.Read(path)
	}
	if !l.isBuiltin {
		if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
			return network.Read(path)
		}
		l.note("%s: there is no such file, so this is the built-in network of that name", typed)
	}
	return network.ParseOpenDSS(path, string(script))
}

func (f fields) embeddedNetwork() *grid.Network {
	// This type has the network's fields without its own decoder, which would let a misspelt key pass.
	type plain grid.Network
	var decoded grid.Network
	decoder := json.NewDecoder(bytes.NewReader(f.node.Get("network").AppendJSON(nil, "name")))
	decoder.DisallowUnknownFields()
	err := decoder.Decode((*plain)(&decoded))
	if err == nil {
		err = decoded.Validate()
	}
	if err != nil {
		f.keyFault("network", "is damaged: %s", strings.TrimPrefix(err.Error(), "json: "))
		return nil
	}
	return &decoded
}

// checkConnections reports what shows only once the households are on the network.
func checkConnections(top fields, s *resolved.Scenario) {
	if s.Terms.Grid == nil {
		return
	}
	if _, err := s.Terms.Grid.Connect(s.Places()); err != nil {
		top.keyFault("grid", "does not suit the households: %v", err)
	}
}
