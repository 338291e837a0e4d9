package party

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/scenarios"
)

const rollingPair = `time: {step: 6h, days: 2}
rolling: {every: 2, ahead: 4, carry: false}
forecast: {load_kw: {mean_of_days: 2}, prices: yesterday}
cost: {energy: {"00:00": 0.1, "12:00": 0.3}}
retail: {buy: {"00:00": 0.2, "12:00": 0.4}}
households:
  - {id: a, load_kw: 0.111, forecast: {prices: last-week}}
  - {id: b, load_kw: 0.222, forecast: {pv_kw: 0.333}, pv_kw: 0.444}
`

func TestEachPartyOfARollingRunGetsTheTermsAndOnlyItsOwnForecasts(t *testing.T) {
	loaded, err := scenarios.Parse("s.yaml", []byte(rollingPair))
	if err != nil {
		t.Fatal(err)
	}
	whole, dir := resolved.Of(loaded), filepath.Join(t.TempDir(), "split")
	if err := Split(whole, Target(dir, false), 2, "nats://127.0.0.1:4222", false); err != nil {
		t.Fatal(err)
	}
	for name, foreign := range map[string][]string{
		"aggregator": {"0.111", "0.222", "0.333", "0.444", "mean_of_days", "last-week"},
		"host-1":     {"0.222", "0.333", "0.444"},
		"host-2":     {"0.111", "last-week"},
	} {
		source, err := os.ReadFile(filepath.Join(dir, name, scenarioFile))
		if err != nil {
			t.Fatal(err)
		}
		for _, secret := range foreign {
			if strings.Contains(string(source), secret) {
				t.Errorf("%s knows %s: %s", name, secret, source)
			}
		}
		part, err := readShare(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		got, _ := public.Digest(part.scenario.Terms, part.roster)
		want, err := public.Digest(whole.Terms, part.roster)
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s plays by other terms: %+v, %v", name, part.scenario.Terms.Rolling, err)
		}
		n, isHost := map[string]int{"host-1": 0, "host-2": 1}[name]
		if own := part.scenario.Homes[0].Forecast; isHost && !reflect.DeepEqual(own, whole.Homes[n].Forecast) {
			t.Errorf("%s forecasts by %+v, want %+v", name, own, whole.Homes[n].Forecast)
		}
	}
}
