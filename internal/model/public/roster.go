package public

import (
	"fmt"
	"slices"
)

// MinGroup is the fewest households whose sum hides each of them from each of the others.
const MinGroup = 3

// MaxDevices is the most devices of one household.
const MaxDevices = 32

// Member is what everybody knows of a household.
type Member struct {
	ID   string `json:"id"`
	Host int    `json:"host"`
	// Equipped households have a device; Flexible ones also take part.
	Equipped bool   `json:"equipped"`
	Flexible bool   `json:"flexible"`
	Key      []byte `json:"key,omitempty"`
	Place
}

// Roster lists the parties of a run and pins their public keys.
type Roster struct {
	// Run keeps the run's subjects apart from others on the same broker.
	Run        string   `json:"run"`
	Aggregator []byte   `json:"aggregator_key"`
	Hosts      [][]byte `json:"host_keys"`
	Members    []Member `json:"households"`
	// Operator is the host that runs the power flow, if the mechanism must keep a band of voltages.
	Operator *int `json:"operator,omitempty"`
}

// Layout is who sums with whom, and who takes turns. Households are indices into the roster.
type Layout struct {
	// Present and Flexible ascend. The ring goes through Flexible.
	Present, Flexible []int
	Groups            [][]int
	// GroupOf is each household's group, or -1 if it is absent.
	GroupOf []int
	// Spanning is set if masks span the community, as in version 2. Otherwise each group's sum unmasks.
	Spanning bool
	// groupSize is the scenario's.
	groupSize int
}

// Arrange groups the households. Flexible ones stay together, since a lone one among fixed loads shows every
// change it makes. Under plain privacy each household is its own group. The layout does not depend on which
// host runs whom.
//
// The absent drop out of their groups, and a group that gets too small joins a neighbour. Forming the groups
// anew would shift every boundary, and the differences would expose a household at each one.
func Arrange(terms *Terms, members []Member, absent []int) Layout {
	l := Layout{GroupOf: make([]int, len(members)), groupSize: terms.GroupSize}
	for _, n := range absent {
		l.GroupOf[n] = -1
	}
	var flexible, fixed []int
	for n, m := range members {
		if m.Flexible {
			flexible = append(flexible, n)
		} else {
			fixed = append(fixed, n)
		}
	}
	size, least := terms.GroupSize, MinGroup
	if terms.Privacy == Plain {
		size, least = 1, 1
	}
	gone := func(n int) bool { return l.GroupOf[n] < 0 }
	for _, group := range slices.Concat(cut(flexible, size), cut(fixed, size)) {
		group = slices.DeleteFunc(group, gone)
		last := len(l.Groups) - 1
		switch {
		case last >= 0 && min(len(group), len(l.Groups[last])) < least:
			l.Groups[last] = append(l.Groups[last], group...)
		case len(group) > 0:
			l.Groups = append(l.Groups, group)
		}
	}
	for g, group := range l.Groups {
		for _, n := range group {
			l.GroupOf[n] = g
			l.Present = append(l.Present, n)
		}
	}
	slices.Sort(l.Present)
	l.Flexible = slices.DeleteFunc(flexible, gone)
	return l
}

// cut makes groups of a size. The last takes the remainder.
func cut(households []int, size int) (groups [][]int) {
	for len(households) >= 2*size {
		groups = append(groups, slices.Clone(households[:size]))
		households = households[size:]
	}
	if len(households) > 0 {
		groups = append(groups, slices.Clone(households))
	}
	return groups
}

// Warning says why secure sums cannot hide everybody in this layout, or is empty.
func (l Layout) Warning(terms *Terms) string {
	switch {
	case terms.Privacy == Plain:
	case len(l.Present) < MinGroup:
		return fmt.Sprintf("a secure group needs %d households and this community has %d, so its sums hide little",
			MinGroup, len(l.Present))
	case len(l.Flexible) > 0 && len(l.Flexible) < MinGroup && !terms.Mechanism.Passive:
		return fmt.Sprintf("with fewer than %d flexible households, the totals show their changes", MinGroup)
	}
	return ""
}
