package horizon

import (
	"fmt"
	"time"
)

// Zone loads an IANA zone, or a fixed offset such as +01:00. The machine's own zone is not allowed,
// since it would make a result depend on where it is computed.
func Zone(name string) (*time.Location, error) {
	if t, err := time.Parse("-07:00", name); err == nil {
		_, offset := t.Zone()
		return time.FixedZone(name, offset), nil
	}
	zone, err := time.LoadLocation(name)
	if err != nil || name == "Local" {
		return nil, fmt.Errorf("must be a zone such as Europe/Madrid, UTC or +01:00, not %q", name)
	}
	return zone, nil
}

// InZone is when the clocks of a zone show wall, whose own location is UTC. The two times differ in the
// hour that repeats. In the hour that is skipped, both are the moment of the jump and exists is false.
func InZone(wall time.Time, zone *time.Location) (first, last time.Time, exists bool) {
	var shown []time.Time
	var t time.Time
	// The offsets of the day before and the day after are the only two that can apply.
	for _, probe := range []time.Duration{-24 * time.Hour, 24 * time.Hour} {
		_, offset := wall.Add(probe).In(zone).Zone()
		t = wall.Add(-time.Duration(offset) * time.Second).In(zone)
		if _, actual := t.Zone(); actual == offset {
			shown = append(shown, t)
		}
	}
	if shown == nil {
		_, jump := t.ZoneBounds()
		return jump, jump, false
	}
	return shown[0], shown[len(shown)-1], true
}
