package sim_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"sync"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/sim"
)

// overhear runs a scenario on a real broker, and returns all that an ordinary subscriber saw.
func overhear(t *testing.T, source string, set ...string) (*sim.Result, []byte) {
	t.Helper()
	url := listen(t).URL()
	conn, err := nats.Connect(url)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	var traffic []byte
	var done sync.WaitGroup
	done.Add(1)
	_, err = conn.Subscribe(">", func(m *nats.Msg) {
		if m.Subject == "end" {
			done.Done()
		} else {
			traffic = append(traffic, m.Data...)
		}
	})
	noError(t, err)
	noError(t, conn.Flush())
	r := runWith(t, sim.Options{Broker: bus.Access{URL: url}}, source, set...)
	if err := conn.Publish("end", nil); err != nil {
		t.Fatal(err)
	}
	done.Wait()
	return r, traffic
}

// shows reports whether any one value of a load is in the traffic, as a fixed-point number or as a float.
func shows(traffic []byte, kw []float64) bool {
	for _, v := range kw {
		fixedPoint := uint64(int64(math.RoundToEven(v * (1 << 32))))
		for _, bits := range []uint64{fixedPoint, math.Float64bits(v)} {
			little := binary.LittleEndian.AppendUint64(nil, bits)
			big := binary.BigEndian.AppendUint64(nil, bits)
			if bytes.Contains(traffic, little) || bytes.Contains(traffic, big) {
				return true
			}
		}
	}
	return false
}

func TestLoadsAreOnTheBusOnlyUnderPlain(t *testing.T) {
	for privacy, want := range map[string]bool{"secure": false, "plain": true} {
		set := with(smallCooling, "privacy="+privacy)
		r, traffic := overhear(t, "cooling-201", set...)
		for _, h := range resolved.Of(load(t, "cooling-201", set...)).Homes {
			found := shows(traffic, h.Net(h.Default())) || shows(traffic, h.Net(planOf(r, h)))
			equal(t, privacy+": finding the load of "+h.ID, found, want)
		}
	}
}
