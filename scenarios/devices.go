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

// drawnDevice is a device that stands.
type drawnDevice struct {
	spec device.Spec
	// problem is that of the whole horizon. A rolling scenario has none.
	problem device.Problem
	// keys give the same draws again, and tally counts what became of its windows.
	keys  fields
	tally useTally
}

// readDevices reads the devices of a household.
func readDevices(household fields, site device.Site) []*drawnDevice {
	nodes := household.list("devices")
	if len(nodes) > public.MaxDevices {
		line := household.line("devices")
		household.fault(line, "has %d devices, over the limit of %d", len(nodes), public.MaxDevices)
		return nil
	}
	var devices []*drawnDevice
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
			f.count(&d.tally)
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
func drawDevice(f fields, common device.Common, site device.Site) *drawnDevice {
	for {
		before := f.luck()
		d := readDevice(f, common, site)
		if d != nil && f.rolls && f.draws > before.draws {
			return redrawUntilItCanStart(d, common, site)
		}
		if d != nil {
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

// redrawUntilItCanStart is the first draw that can meet its needs in the first window of a rolling run. If none can,
// the device stands as it is, and the run reports its breaches.
func redrawUntilItCanStart(first *drawnDevice, common device.Common, site device.Site) *drawnDevice {
	f := first.keys
	faultsBefore := len(f.faults)
	for d := first; f.attempt < maxDraws && f.ahead > 0; {
		if d != nil && device.CanStart(d.spec, f.horizon, f.ahead) {
			f.redraws += f.attempt - first.keys.attempt
			return d
		}
		f.attempt++
		d = readDevice(f, common, site)
		f.faults = f.faults[:faultsBefore]
	}
	return first
}

// readDevice makes one attempt. It judges the device only if all that it depends on could be read.
func readDevice(f fields, common device.Common, site device.Site) *drawnDevice {
	faultsBefore, spoiltBefore := len(f.faults), f.spoilt
	d := &drawnDevice{keys: f}
	d.spec = device.Read(deviceReader{f: f, site: site, tally: &d.tally, faultsBefore: faultsBefore}, common)
	if len(f.faults) > faultsBefore || f.spoilt > spoiltBefore || f.timeless || !f.complete() || lacksOutdoor(f) {
		return nil
	}
	var err error
	if f.rolls {
		err = device.CheckSpec(d.spec, f.horizon)
	} else {
		d.problem, err = d.spec.Problem(d.spec.Start(), f.horizon.Whole())
	}
	if err != nil {
		f.unlucky(f.node.Line, "%v", err)
		return nil
	}
	return d
}

// lacksOutdoor reports whether a device depends on an outdoor_c that could not be read.
func lacksOutdoor(f fields) bool {
	return f.outdoorSpoilt && f.keys.Find("ambient_c") != nil && !f.has("ambient_c")
}
