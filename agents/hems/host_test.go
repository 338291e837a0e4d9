package hems_test

import (
	"bytes"
	"errors"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

var fourHours = horizon.Horizon{Step: time.Hour, Slots: 4}

// washer draws 2 kW in any one slot.
var washer = &device.Appliance{Window: device.Window{Until: 4}, ProfileKW: []float64{2}}

// car needs 4 kWh, at any power and in any slots.
var car = &device.Deferrable{Window: device.Window{Until: 4}, EnergyKWh: 4, Efficiency: 1}

func homeWith(t *testing.T, specs ...device.Spec) *hems.Home {
	t.Helper()
	h := home.Bare("", fourHours)
	for _, spec := range specs {
		d, err := spec.Problem(spec.Start(), fourHours.Whole())
		if err != nil {
			t.Fatal(err)
		}
		h.Devices = append(h.Devices, d)
	}
	return h
}

// plainTerms charge the square of each slot's kWh, and mask nothing.
func plainTerms() *bus.Terms {
	f := cost.New(fourHours, format.SeriesSetting("quadratic", fourHours.Constant(1)))
	return &bus.Terms{Horizon: fourHours, Cost: f, Privacy: public.Plain, GroupSize: 3}
}

// driver stands in for the aggregator and the bus.
type driver struct {
	t    *testing.T
	host *hems.Host
	seq  uint64
}

func fixedKey(t *testing.T, n int) hems.Key {
	t.Helper()
	key, err := secure.ParseKey(bytes.Repeat([]byte{byte(n + 1)}, 32))
	if err != nil {
		t.Fatal(err)
	}
	return key
}

// newDriver puts households on one host, and names them h0, h1 and so on.
func newDriver(t *testing.T, terms *bus.Terms, homes ...*hems.Home) *driver {
	t.Helper()
	roster := &bus.Roster{Aggregator: fixedKey(t, len(homes)).Public()}
	var residents []hems.Resident
	for n, h := range homes {
		h.ID = "h" + strconv.Itoa(n)
		key := fixedKey(t, n)
		roster.Members = append(roster.Members, public.Member{ID: h.ID, Flexible: h.Flexible(), Key: key.Public()})
		residents = append(residents, hems.Resident{Index: n, Home: h, Key: key})
	}
	d := &driver{t: t, host: hems.NewHost(terms, roster, residents)}
	t.Cleanup(func() { d.host.Close() })
	d.host.Begin([]byte("salt"))
	return d
}

func started(t *testing.T, terms *bus.Terms, homes ...*hems.Home) *driver {
	t.Helper()
	d := newDriver(t, terms, homes...)
	d.ask(protocol.Request{Start: &protocol.Start{}})
	return d
}

func (d *driver) try(r protocol.Request) ([]int64, error) {
	d.seq++
	body, err := d.host.Answer(d.t.Context(), d.seq, protocol.Encode(&r))
	if err != nil {
		return nil, err
	}
	reply, err := protocol.Decode[protocol.Reply](body)
	if err != nil {
		return nil, err
	}
	return reply.Values, nil
}

// ask is the households' replies, one after another.
func (d *driver) ask(r protocol.Request) []int64 {
	d.t.Helper()
	values, err := d.try(r)
	if err != nil {
		d.t.Fatal(err)
	}
	return values
}

// tally is the reply of a lone household under plain privacy.
func (d *driver) tally(r protocol.Request) protocol.Tally {
	d.t.Helper()
	return protocol.ParseTally(secure.Decode(d.ask(r)))
}

func expect(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestAHostReportsWhatItsHouseholdsSettledOn(t *testing.T) {
	h := homeWith(t, washer)
	h.Retail.Buy = horizon.Series{0.4, 0.3, 0.1, 0.2}
	d := newDriver(t, plainTerms(), homeWith(t), h)
	d.ask(protocol.Request{Start: &protocol.Start{Absent: protocol.Ints{0}}})
	d.ask(protocol.Request{Adopt: &protocol.Adopt{Plan: protocol.Cheapest}})
	if d.host.Settled() {
		t.Error("it has settled too early")
	}
	d.ask(protocol.Request{Settle: &protocol.Settle{}})
	report := d.host.Close()
	if !d.host.Settled() || len(report.Households) != 1 || report.Households[0].ID != "h1" {
		t.Fatalf("settled is %v, and the report %+v", d.host.Settled(), report)
	}
	o := report.Households[0]
	expect(t, "the plan", o.Plan[0], 0, 0, 2, 0)
	expect(t, "the bill and its bound", []float64{*o.Bill, *o.LeastBill}, 0.2, 0.2)
	expect(t, "the baseline's bill", []float64{*o.BaselineBill}, 0.8)
	if again := d.host.Close(); !reflect.DeepEqual(again, report) {
		t.Errorf("the second report is %+v", again)
	}
}

func TestAHostRefusesWhatItCannotAnswer(t *testing.T) {
	refuses := func(d *driver, r protocol.Request, want string) {
		t.Helper()
		if _, err := d.try(r); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	adopt := protocol.Request{Adopt: &protocol.Adopt{}}
	refuses(newDriver(t, plainTerms(), homeWith(t, washer)), adopt, "the first request must be start")

	d := started(t, plainTerms(), homeWith(t, washer))
	refuses(d, protocol.Request{Quote: &protocol.Quote{}}, "must have 4 numbers")
	refuses(d, protocol.Request{Turn: &protocol.Turn{}}, "a turn must come as a token")
	refuses(d, mix(0, 0.5), "h0: column 1 is not on file")
	token := protocol.Encode(&protocol.Token{Request: protocol.Request{Turn: &protocol.Turn{}}})
	for _, hop := range []int{-1, 0, 1} { // hop 0 is its own, but the total is empty
		if _, _, err := d.host.Turn(t.Context(), 9, hop, token); err == nil {
			t.Errorf("it takes a bad token at hop %d", hop)
		}
	}
	d.host.Close()
	refuses(d, adopt, "closed")
}

func TestAHouseholdCrashesAtItsRequest(t *testing.T) {
	terms := plainTerms()
	terms.Faults.Crashes = []public.Crash{{Household: "h1", Request: 2}}
	d := started(t, terms, homeWith(t), homeWith(t))
	_, err := d.try(protocol.Request{Adopt: &protocol.Adopt{}})
	if lost, ok := errors.AsType[*bus.LostError](err); !ok || !slices.Equal(lost.Households, []int{1}) {
		t.Errorf("got %v", err)
	}
}
