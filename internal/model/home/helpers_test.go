package home_test

import (
	"time"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/device/devicetest"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

func seeded(seed uint64, slots int) devicetest.Source {
	start := time.Date(2024, 7, 15, 0, 0, 0, 0, time.UTC)
	return devicetest.New(seed, horizon.Horizon{Start: start, Step: 30 * time.Minute, Slots: slots})
}

func source(t *rapid.T, mostSlots int) devicetest.Source {
	return seeded(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(4, mostSlots).Draw(t, "slots"))
}

// household has a load that is sometimes negative, and a device of each kind.
func household(s devicetest.Source, kinds ...string) *home.Home {
	h := home.Bare("h", s.Horizon)
	h.LoadKW = s.Series(-2, 2)
	for _, kind := range kinds {
		h.Devices = append(h.Devices, s.Device(kind, false))
	}
	return h
}

func anyKinds(s devicetest.Source, count int) (kinds []string) {
	for range count {
		kinds = append(kinds, devicetest.Kinds[s.IntN(len(devicetest.Kinds))])
	}
	return kinds
}

// billGoal asks for the least retail bill, and of equal ones for the plan nearest to default behaviour.
func billGoal(h *home.Home) home.Goal {
	g := home.Goal{Cost: curve.New(h.Slots), Allow: device.Unlimited, Near: h.Default()}
	h.AddBill(&g, 1)
	return g
}
