package protocol

import (
	"math"
	"reflect"
	"strings"
	"testing"
)

func checkSmall(r Request) error { return r.Check(2, 4, 5) }

// fitting has a request of each kind, with every list and every optional part set.
func fitting() []Request {
	prices := func() *Prices { return &Prices{Net: Floats{-1, 2}, Imports: Floats{0, 3}} }
	sharing := func() *Sharing { return &Sharing{Price: Floats{1, -2}, Pool: -3, Households: 5} }
	rules := Rules{Allow: math.MaxInt32, Equal: &Equal{}}
	return []Request{
		{Start: &Start{Absent: Ints{0, 4}}},
		{Adopt: &Adopt{Plan: Cheapest, As: Baseline, Merit: prices()}, Rules: rules},
		{Quote: &Quote{Prices: *prices(), Stiffness: 1e-9, Keep: []Ints{nil, {1}}}},
		{Mix: &Mix{Blocks: []Blend{
			{Columns: Ints{1}, Weights: Floats{1}},
			{Columns: Ints{1, 2, 3}, Weights: Floats{0.7, 0.2, 0.1}},
		}}},
		{Reclaim: &Reclaim{Blocks: []Ints{{1, 2}, {3, 0}}}},
		{Turn: &Turn{Soft: 1, Pressure: &Pressure{Price: Floats{0, 1}, Limit: Floats{-1, 1e8}, Slope: 1e30}}},
		{Propose: &Propose{Difference: Floats{-1, 1}}},
		{Commit: &Commit{Winners: Ints{1, 2}}},
		{Award: NewAward(5), Sum: Sum{Blocks: 5, Noise: &Noise{ClipKW: 1, DeviationKW: 1}}},
		{Settle: &Settle{Final: sharing(), Baseline: sharing(), Bonus: 2}},
		{Advance: &Advance{Bonus: 2, Save: true}},
		{Weigh: &Weigh{Rows: []Floats{{1, 1, 0, 0, -1}}}},
		{Meter: &Meter{Read: true}},
		{Flow: &Flow{Seq: 3, Tangents: []Tangent{{Household: 4, Weights: Floats{1, 1, 0, 0, -1}, KW: Floats{2, -2}}}}},
	}
}

func TestARequestIsOfExactlyOneKind(t *testing.T) {
	if checkSmall(Request{}) == nil {
		t.Error("accepted a request of no kind")
	}
	if kinds := reflect.TypeFor[Request]().NumField() - 2; len(fitting()) != kinds {
		t.Fatalf("fitting lacks some of the %d kinds", kinds)
	}
	for i, first := range fitting() {
		for j, second := range fitting() {
			both := first
			reflect.ValueOf(&both).Elem().Field(1 + j).Set(reflect.ValueOf(second).Field(1 + j))
			if err := checkSmall(both); (err == nil) != (i == j) {
				t.Errorf("kinds %d and %d: got %v", i, j, err)
			}
		}
	}
}

// eachFloat finds the numbers by reflection, so that a new field without a check fails the test.
func eachFloat(v reflect.Value, path string, visit func(v reflect.Value, path string)) {
	switch v.Kind() {
	case reflect.Float64:
		visit(v, path)
	case reflect.Pointer:
		eachFloat(v.Elem(), path, visit)
	case reflect.Slice:
		for i := range v.Len() {
			eachFloat(v.Index(i), path, visit)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			eachFloat(v.Field(i), path+"."+v.Type().Field(i).Name, visit)
		}
	}
}

func TestEveryNumberOfARequestMustBeFarFromInfinite(t *testing.T) {
	for _, r := range fitting() {
		eachFloat(reflect.ValueOf(&r), "Request", func(v reflect.Value, path string) {
			defer v.SetFloat(v.Float())
			for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64} {
				v.SetFloat(bad)
				if checkSmall(r) == nil {
					t.Errorf("accepted %s = %v", path, bad)
				}
			}
		})
	}
}

func TestAFieldOutOfRangeIsRefusedByName(t *testing.T) {
	prices := Prices{Net: Floats{1, 2}, Imports: Floats{1, 2}}
	limit := Floats{1, 2}
	blend := func(weights ...float64) *Mix { return &Mix{Blocks: []Blend{{Columns: Ints{1, 2}, Weights: weights}}} }
	for _, c := range []struct {
		want    string
		request Request
	}{
		{"allow", Request{Rules: Rules{Allow: -1}, Start: &Start{}}},
		{"rate", Request{Rules: Rules{Rate: -1}, Start: &Start{}}},
		{"weight", Request{Rules: Rules{Weight: -1}, Start: &Start{}}},
		{"absent", Request{Start: &Start{Absent: Ints{5}}}},
		{"absent", Request{Start: &Start{Absent: Ints{-1}}}},
		{"unknown plan", Request{Adopt: &Adopt{Plan: "best"}}},
		{"filed as", Request{Adopt: &Adopt{As: Trial}}},
		{"net", Request{Adopt: &Adopt{Merit: &Prices{}}}},
		{"imports", Request{Quote: &Quote{Prices: Prices{Net: prices.Net}}}},
		{"stiffness", Request{Quote: &Quote{Prices: prices, Stiffness: -1}}},
		{"no blocks", Request{Mix: &Mix{}}},
		{"sum to 1", Request{Mix: &Mix{Blocks: []Blend{{}}}}},
		{"2 numbers", Request{Mix: blend(1)}},
		{"sum to 1", Request{Mix: blend(1, 1)}},
		{"negative", Request{Mix: blend(2, -1)}},
		{"no blocks", Request{Reclaim: &Reclaim{}}},
		{"equally long", Request{Reclaim: &Reclaim{Blocks: []Ints{{1}, {1, 2}}}}},
		{"soft", Request{Turn: &Turn{Soft: -1}}},
		{"tolerance", Request{Turn: &Turn{Tolerance: -1}}},
		{"limit", Request{Turn: &Turn{Pressure: &Pressure{}}}},
		{"price", Request{Turn: &Turn{Pressure: &Pressure{Limit: limit, Price: Floats{1}}}}},
		{"slope", Request{Turn: &Turn{Pressure: &Pressure{Limit: limit, Slope: -1}}}},
		{"difference", Request{Propose: &Propose{}}},
		{"winners", Request{Commit: &Commit{Winners: Ints{1, 1}}}},
		{"winners", Request{Commit: &Commit{Winners: Ints{2, 1}}}},
		{"both", Request{Settle: &Settle{Final: &Sharing{Households: 1}}}},
		{"households", Request{Settle: &Settle{Final: &Sharing{Households: 1}, Baseline: &Sharing{}}}},
		{"households", Request{Settle: &Settle{Final: &Sharing{Households: 6}, Baseline: &Sharing{Households: 1}}}},
		{"bonus", Request{Settle: &Settle{Bonus: -1}}},
	} {
		if err := checkSmall(c.request); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
