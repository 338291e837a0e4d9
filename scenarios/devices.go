package scenarios

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/public"
)

// maxDraws is how often a device is drawn before its distributions are taken to allow nothing feasible.
const maxDraws = 100

// readDevices reads the devices of a household.
func readDevices(household fields, site device.Site) []device.Problem {
	nodes := household.list("devices")
	if len(nodes) > public.MaxDevices {
		line := household.line("devices")
		household.fault(line, "has %d devices, over the limit of %d", len(nodes), public.MaxDevices)
		return nil
	}
	var devices []device.Problem
	var ids []string
	for i, n := range nodes {
		common, ok := readCommon(household.scope, i, n)
		if !ok {
			continue
		}
		at := household.scope
		at.who += "/" + common.ID
		if slices.Contains(ids, common.ID) {
			at.fault(n.Line, "is a duplicate id: give each device of a household its own")
		}
		ids = append(ids, common.ID)
		f := at.fields(n, deviceKeys[common.Type])
		if !drawOwnership(f) {
			continue
		}
		if d := drawDevice(f, common, site); d != nil {
			devices = append(devices, d)
		}
	}
	return devices
}

// readCommon reads the type and id of a household's device. It is false without a valid type.
func readCommon(household scope, position int, n *tree.Node) (device.Common, bool) {
	f := fields{scope: household, node: n, keys: device.CommonKeys}
	f.who = fmt.Sprintf("%s/device %d", household.who, position+1)
	if n.Kind != tree.Map || !f.has("type") {
		f.fault(n.Line, "needs a type: %s", text.List(device.Types(), "or"))
		return device.Common{}, false
	}
	id := f.id()
	if id != "" {
		f.who = household.who + "/" + id
	}
	kind := f.text("type")
	return device.Common{Type: kind, ID: cmp.Or(id, kind)}, kind != ""
}

// drawOwnership reports whether this household is in the share that has a device.
func drawOwnership(f fields) bool {
	share := f.number("share")
	return share >= 1 || f.within("share").stream().Float64() < share
}

// luck is the loader's counts before an attempt to read something that has draws.
type luck struct{ faults, redrawable, draws int }

func (l *loader) luck() luck {
	return luck{faults: len(l.faults), redrawable: l.redrawable, draws: l.draws}
}

// hadOnlyBadLuck reports whether an attempt has faults, and other draws may remove them all.
func (l *loader) hadOnlyBadLuck(before luck) bool {
	faults := len(l.faults) - before.faults
	return faults > 0 && l.draws > before.draws && l.redrawable-before.redrawable >= faults
}

// drawDevice reads a device, and draws it again while bad luck makes it infeasible. It is nil after a fault.
func drawDevice(f fields, common device.Common, site device.Site) device.Problem {
	for {
		before := f.luck()
		if d := readDevice(f, common, site); d != nil {
			return d
		}
		if !f.hadOnlyBadLuck(before) {
			return nil
		}
		f.attempt++
		if f.attempt == maxDraws {
			f.faults[len(f.faults)-1].Cause += fmt.Sprintf(" (the last of %d infeasible draws)", maxDraws)
			return nil
		}
		f.faults = f.faults[:before.faults]
		f.redraws++
	}
}

// readDevice makes one attempt. It judges the device only if all that it depends on could be read.
func readDevice(f fields, common device.Common, site device.Site) device.Problem {
	faultsBefore, spoiltBefore := len(f.faults), f.spoilt
	var tally useTally
	spec := device.Read(deviceReader{f: f, site: site, tally: &tally, faultsBefore: faultsBefore}, common)
	if len(f.faults) > faultsBefore || f.spoilt > spoiltBefore || f.timeless || !f.complete() || lacksOutdoor(f) {
		return nil
	}
	d, err := spec.Problem(spec.Start(), f.horizon.Whole())
	if err != nil {
		f.unlucky(f.node.Line, "%v", err)
		return nil
	}
	f.count(&tally)
	return d
}

// lacksOutdoor reports whether a device depends on an outdoor_c that could not be read.
func lacksOutdoor(f fields) bool {
	return f.outdoorSpoilt && f.keys.Find("ambient_c") != nil && !f.has("ambient_c")
}
