package resolved

import (
	"slices"

	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Start is the state of each household's devices before the first slot.
func (s *Scenario) Start() []home.State {
	states := make([]home.State, len(s.Homes))
	for n, h := range s.Homes {
		states[n] = h.Start()
	}
	return states
}

// Within is the scenario of a window, at whose start each household's devices are in a state.
func (s *Scenario) Within(w horizon.Window, states []home.State) (*Scenario, error) {
	if w.First == 0 && slices.EqualFunc(states, s.Start(), slices.Equal) {
		return s, nil // the loader has built these problems, to check them
	}
	part := &Scenario{
		Name: s.Name, Terms: s.Terms.Within(w), OutdoorC: s.OutdoorC.In(w), Retail: s.Retail.Within(w),
	}
	for n, h := range s.Homes {
		within, err := h.Within(w, states[n])
		if err != nil {
			return nil, err
		}
		part.Homes = append(part.Homes, within)
	}
	return part, nil
}
