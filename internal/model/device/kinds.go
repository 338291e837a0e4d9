package device

import (
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// kinds lists the types of device that a scenario can have.
var kinds = []kind{
	{name: "ev", keys: deferrableKeys, read: readDeferrable},
	{name: "deferrable", keys: deferrableKeys, read: readDeferrable},
	{name: "appliance", keys: applianceKeys, read: readAppliance},
	{name: "battery", keys: batteryKeys, read: readBattery},
	{name: "buffer", keys: bufferKeys, read: readBuffer},
	{name: "thermal", keys: thermalKeys, read: readThermal},
	{name: "pv", keys: pvKeys, read: readPV},
}

type kind struct {
	name string
	// keys are those beyond CommonKeys.
	keys format.Keys
	read func(r Reader, common Common) Spec
}

// Reader gives the values of a device's map in a scenario. It checks each against its key, draws it if it is a
// distribution, and collects the faults. An absent key gives its default, or a zero.
type Reader interface {
	Has(key string) bool
	Text(key string) string
	Number(key string) float64
	// Optional is Number, or nil if the key is absent.
	Optional(key string) *float64
	Integer(key string) int
	Numbers(key string) []float64
	Series(key string) horizon.Series
	// Window reads from, until and for_slots as the whole slots between them.
	Window() Window
	// Uses reads repeat or windows as the windows of a load, in order of time. They do not overlap.
	Uses(load Repeatable) []Use
	// Require records that a key is missing, unless it is there.
	Require(key string)
	// ComfortWindows reads from and until as every slot that they touch, on every day.
	ComfortWindows() []Window
	// Each reads the maps in a list.
	Each(key string, keys format.Keys) []Reader
	// Fault records what is wrong, at the line of a key. The cause reads on from the device's name.
	Fault(key, cause string)
	Site() Site
}

// Site is what a device takes from the rest of the scenario.
type Site struct {
	Slots    int
	OutdoorC horizon.Series
	// SoftComfort is set if the mechanism may leave comfort bands.
	SoftComfort bool
}

// Types lists the values of the key `type`.
func Types() []string {
	var names []string
	for _, k := range kinds {
		names = append(names, k.name)
	}
	return names
}

// CommonKeys are the keys that every type has.
var CommonKeys = format.Keys{
	{Name: "id", Doc: "Its name in the household. The default is its type."},
	{Name: "type", Choices: Types(), Needed: true, Doc: "The kind of device."},
	{
		Name: "share", Shape: format.Number, Range: format.Share, Default: "1",
		Doc: "The chance that a household has it.",
	},
}

func kindOf(name string) kind { return kinds[slices.Index(Types(), name)] }

// Keys are all the keys of one of the Types.
func Keys(name string) format.Keys { return slices.Concat(CommonKeys, kindOf(name).keys) }

// Read reads a device of one of the Types.
func Read(r Reader, common Common) Spec { return kindOf(common.Type).read(r, common) }

// copRange is far wider than any heat pump's.
var copRange = format.Range{Min: 0.01, Max: 100}

// The keys that several types share.
var (
	windowKeys = format.Keys{
		{Name: "from", Shape: format.Time, Doc: "The start, included."},
		{Name: "until", Shape: format.Time, Doc: "The end, not included."},
	}
	forSlotsKey = format.Key{
		Name: "for_slots", Shape: format.Integer, Range: format.Range{Min: 1, Max: format.MaxSlots},
		Doc: "In place of until: the length of the window.",
	}
	efficiencyKey = format.Key{
		Name: "efficiency", Shape: format.Number, Range: format.Range{Min: 0.01, Max: 1}, Default: "1", Doc: "One way.",
	}
	wearKey = format.Key{
		Name: "wear_per_kwh", Shape: format.Number, Range: format.NotNegative,
		Doc: "A private cost on each kWh that it gives out.",
	}
)
