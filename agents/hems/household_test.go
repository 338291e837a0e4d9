package hems_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

func quote(column int64, prices ...float64) protocol.Request {
	return protocol.Request{Quote: &protocol.Quote{Prices: protocol.Prices{Net: prices}, Column: column}}
}

// mix blends column 1, which has a weight, with column 2.
func mix(draw int, weight float64) protocol.Request {
	blend := protocol.Blend{Columns: protocol.Ints{1, 2}, Weights: protocol.Floats{weight, 1 - weight}}
	return protocol.Request{Mix: &protocol.Mix{Blocks: []protocol.Blend{blend}, Draw: draw}}
}

// withColumns is a lone household whose column 1 uses the third slot, and column 2 the fourth.
func withColumns(t *testing.T, h *hems.Home) *driver {
	t.Helper()
	d := started(t, plainTerms(), h)
	d.ask(quote(1, 2, 2, 1, 2))
	d.ask(quote(2, 2, 2, 2, 1))
	return d
}

func TestAQuoteIsTheCheapestPlanWithItsBoundAndIsNotAdopted(t *testing.T) {
	d := started(t, plainTerms(), homeWith(t, washer))
	got := d.tally(quote(0, 4, 3, 1, 2))
	expect(t, "the load", got.Load, 0, 0, 2, 0)
	if got.Least >= 2 || got.Least < 2-1e-6 {
		t.Errorf("the bound is %v, want just below 2", got.Least)
	}
	capped := quote(0, 4, 3, 1, 2)
	capped.Rules = protocol.Rules{Capped: true, Allow: 1}
	expect(t, "the load with one slot of delay", d.tally(capped).Load, 0, 2, 0, 0)
	expect(t, "the current load", d.tally(protocol.Request{Adopt: &protocol.Adopt{}}).Load, 2, 0, 0, 0)
}

// A move of x kW saves x, and costs ρ/2·(x² + x²). So each step moves 1/(2·ρ).
func TestEachProximalQuoteStepsOnFromTheLast(t *testing.T) {
	d := started(t, plainTerms(), homeWith(t, car))
	proximal := quote(0, 1, 0, 9, 9)
	proximal.Quote.Stiffness = 0.5
	expect(t, "the first step", d.tally(proximal).Load, 3, 1, 0, 0)
	expect(t, "the second step", d.tally(proximal).Load, 2, 2, 0, 0)
	expect(t, "the trial", d.tally(protocol.Request{Adopt: &protocol.Adopt{Plan: protocol.Trial}}).Load, 2, 2, 0, 0)
}

func TestAHouseholdClaimsItsLossAndIsPaidForItsMerit(t *testing.T) {
	h := homeWith(t, washer)
	h.Retail.Buy = horizon.Series{0.1, 0.1, 0.2, 0.3}
	d := withColumns(t, h)
	rules := protocol.Rules{Claims: true}
	reclaim := &protocol.Reclaim{Blocks: []protocol.Ints{{2, 1, 0}}}
	expect(t, "the claims", secure.Decode(d.ask(protocol.Request{Rules: rules, Reclaim: reclaim})), 0.4, 0.2, 0)

	d.ask(mix(0, 1))
	adopt := &protocol.Adopt{Merit: &protocol.Prices{Net: protocol.Floats{3, 0, 1, 0}}}
	merit := d.tally(protocol.Request{Rules: rules, Adopt: adopt}).Merit
	d.ask(protocol.Request{Rules: rules, Settle: &protocol.Settle{Bonus: 0.5}})
	incentive := d.host.Close().Households[0].Incentive
	expect(t, "merit and incentive", []float64{merit, incentive}, 6-2-0.2, 0.2+0.5*3.8)
}

func TestAMixBlendsAConvexDevice(t *testing.T) {
	d := withColumns(t, homeWith(t, car))
	expect(t, "the load", d.tally(mix(0, 0.25)).Load, 0, 0, 1, 3)
}

// draws spells the column that a washer takes in each of 200 mixes, in which column 1 weighs a quarter.
func draws(d *driver) string {
	var columns strings.Builder
	for draw := range 200 {
		if load := d.tally(mix(draw, 0.25)).Load; load[2] > load[3] {
			columns.WriteByte('1')
		} else {
			columns.WriteByte('2')
		}
	}
	return columns.String()
}

func TestTheDrawOfAMixFollowsTheWeightsAndOnlyItsHouseholdCanRepeatIt(t *testing.T) {
	first := draws(withColumns(t, homeWith(t, washer)))
	if count := strings.Count(first, "1"); count < 30 || count > 70 {
		t.Errorf("column 1 is drawn %d times, want about 50", count)
	}
	if draws(withColumns(t, homeWith(t, washer))) != first {
		t.Error("the same household draws differently in another run")
	}
	otherLoad := homeWith(t, washer)
	otherLoad.LoadKW = horizon.Series{0.001, 0, 0, 0}
	otherBaseline := homeWith(t, &device.Appliance{Window: device.Window{From: 1, Until: 4}, ProfileKW: []float64{2}})
	for name, h := range map[string]*hems.Home{"load": otherLoad, "baseline": otherBaseline} {
		if draws(withColumns(t, h)) == first {
			t.Errorf("the draws do not depend on the household's %s", name)
		}
	}
}

// The washer's move takes the difference from (4, −3, 0, 0), of norm 5, to (2, −1, 0, 0).
var propose = protocol.Request{Propose: &protocol.Propose{Difference: protocol.Floats{4, -3, 0, 0}}}

func TestAProposalStatesItsImprovementAndBurden(t *testing.T) {
	d := started(t, plainTerms(), homeWith(t, washer), homeWith(t))
	expect(t, "the only reply", secure.Decode(d.ask(propose)), 5-math.Sqrt(5), 1)
}

// checkMasked checks that a reply is far from any load: a random number is that small once in a million times.
func checkMasked(t *testing.T, reply []int64) {
	t.Helper()
	const small = math.MaxInt64 / 1_000_000
	if slices.ContainsFunc(reply, func(v int64) bool { return -small < v && v < small }) {
		t.Errorf("the reply %v can be read", secure.Decode(reply))
	}
}

func secureCommunity(t *testing.T, households int) *driver {
	t.Helper()
	terms := plainTerms()
	terms.Privacy = public.Secure
	var homes []*hems.Home
	for range households {
		homes = append(homes, homeWith(t, washer))
	}
	return started(t, terms, homes...)
}

func TestOnlyTheSumOfTheWinnersChangesCanBeRead(t *testing.T) {
	for _, winners := range []protocol.Ints{{1, 4}, {0, 2, 5}, {0, 1, 2, 3, 4, 5}} {
		d := secureCommunity(t, 6)
		d.ask(propose)
		replies := d.ask(protocol.Request{Commit: &protocol.Commit{Winners: winners}})
		sum := make([]int64, fourHours.Slots)
		for reply := range slices.Chunk(replies, fourHours.Slots) {
			checkMasked(t, reply)
			secure.Add(sum, 1, reply)
		}
		moved := 2 * float64(len(winners))
		expect(t, "the sum", secure.Decode(sum), -moved, moved, 0, 0)
	}
}

func TestNeitherATallyNorItsGroupsSumCanBeReadWithoutTheAggregatorsKey(t *testing.T) {
	replies := secureCommunity(t, 3).ask(protocol.Request{Adopt: &protocol.Adopt{}})
	sum := make([]int64, fourHours.Slots+protocol.TallyScalars)
	for reply := range slices.Chunk(replies, len(sum)) {
		checkMasked(t, reply)
		secure.Add(sum, 1, reply)
	}
	checkMasked(t, sum)
}

// Two washers start together, for 4² = 16. The first moves away, for 2² + 2² = 8, and the second then stays.
func TestTheRingCarriesTheTotalThroughEachBestResponse(t *testing.T) {
	d := started(t, plainTerms(), homeWith(t, washer), homeWith(t, washer))
	total := make(protocol.Ints, fourHours.Slots+protocol.TallyScalars)
	for reply := range slices.Chunk(d.ask(protocol.Request{Adopt: &protocol.Adopt{}}), len(total)) {
		secure.Add(total, 1, reply)
	}
	request := protocol.Request{Turn: &protocol.Turn{Tolerance: 1e-6}}
	body := protocol.Encode(&protocol.Token{Request: request, Total: total.Bytes()})
	for hop, want := range []protocol.Party{0, protocol.Aggregator} {
		next, passed, err := d.host.Turn(t.Context(), d.seq+1, hop, body)
		if err != nil || next != want {
			t.Fatalf("after hop %d the token goes to %v: %v", hop, next, err)
		}
		body = passed
	}
	token, err := protocol.Decode[protocol.Token](body)
	if err != nil {
		t.Fatal(err)
	}
	total, err = protocol.ParseInts(token.Total)
	if err != nil {
		t.Fatal(err)
	}
	got := protocol.ParseTally(secure.Decode(total))
	expect(t, "the load", got.Load, 2, 2, 0, 0)
	expect(t, "moved, gain and unproved", []float64{got.Moved, got.Gain, got.Unproved}, 1, 8, 0)

	d.ask(protocol.Request{Settle: &protocol.Settle{}})
	if o := d.host.Close().Households; o[0].MostGain != nil || o[1].MostGain == nil {
		t.Error("only the household that stayed can have a proof")
	}
}
