package sim_test

import (
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/dev/slowlink"
	"github.com/flexhood/flexhood/sim"
)

// linkTo starts a link to a broker, and returns it with the URL that leads through it.
func linkTo(t *testing.T, broker *bus.Broker, s slowlink.Settings) (*slowlink.Link, string) {
	t.Helper()
	u := must(url.Parse(broker.URL()))
	link := must(slowlink.Start(u.Host, s))
	t.Cleanup(link.Close)
	return link, u.Scheme + "://" + link.Address()
}

func TestASlowLinkCarriesLittleMoreThanThePayload(t *testing.T) {
	for name, c := range map[string]struct {
		link slowlink.Settings
		set  []string
	}{
		"large sums": {
			slowlink.Settings{Mbit: 10, Delay: 20 * time.Millisecond},
			[]string{"mechanism=none", "households.plain.count=1930"},
		},
		"the slowest link": {
			slowlink.Settings{Mbit: 1, Delay: 300 * time.Millisecond},
			[]string{"mechanism=none", "households.plain.count=330"},
		},
		"a ring": {slowlink.Settings{Mbit: 10, Delay: 20 * time.Millisecond}, smallCooling},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := split(t, "cooling-201", c.set...).withBroker()
			var link *slowlink.Link
			link, r.hostsURL = linkTo(t, r.broker, c.link)
			merged := r.playAndMerge()
			sameCSVs(t, "on a slow link", merged, run(t, "cooling-201", c.set...))
			equal(t, "the retries", merged.Summary.Retries, 0)
			if ratio := float64(link.Bytes()) / float64(merged.Summary.Bytes); ratio > 1.3 {
				t.Errorf("%.2f times the payload crossed the link", ratio)
			}
		})
	}
}

func TestLostMessagesCountAsRetries(t *testing.T) {
	equal(t, "the retries without faults", run(t, "billing-3").Summary.Retries, 0)
	if run(t, "billing-20", "faults.drop=0.2").Summary.Retries == 0 {
		t.Error("no retries are counted")
	}
}

var fastLink = slowlink.Settings{Mbit: 1000}

func TestPartiesWaitForAForwarderThatHangsUp(t *testing.T) {
	t.Parallel()
	r := split(t, "cooling-201", smallCooling...).withBroker()
	var link *slowlink.Link
	link, r.options.Broker.URL = linkTo(t, r.broker, fastLink)
	link.HangUpFor(time.Second)
	r.unharmed("behind a forwarder", func() {})
	r.expectLog("waiting for the broker")

	link.HangUpFor(time.Minute)
	r.options.Wait, r.options.Force = time.Second/2, true
	expectError(t, r.runHost(t.Context(), "host-1"), "every connection was accepted and closed")
}

func TestOneProcessWaitsForAForwarderThatHangsUp(t *testing.T) {
	t.Parallel()
	link, address := linkTo(t, listen(t), fastLink)
	link.HangUpFor(time.Second)
	sameCSVs(t, "behind a forwarder", runWith(t, sim.Options{Broker: bus.Access{URL: address}}, "billing-3"),
		run(t, "billing-3"))
}

func TestBrokersThatAreNoClusterServeOneProcess(t *testing.T) {
	access := bus.Access{URL: listen(t).URL() + "," + listen(t).URL()}
	want := run(t, "billing-3")
	for range 10 { // a random choice of brokers would part the parties every other time
		sameCSVs(t, "on two brokers", runWith(t, sim.Options{Broker: access}, "billing-3"), want)
	}
}

func TestPartiesOnBrokersThatAreNoClusterSayWhyTheyDoNotMeet(t *testing.T) {
	t.Parallel()
	r := split(t, street).withBroker()
	other := must(bus.Listener{Configs: []string{r.config()}, Address: "127.0.0.1:0"}.Listen(r.options.Log))
	defer other.Close()
	r.hostsURL = other.URL() + "," + r.broker.URL()
	r.options.Broker.URL += "," + other.URL()
	r.options.Wait = time.Second
	errs := r.play(func() {})
	expectError(t, errs.aggregator, "one cluster")
	expectError(t, errs.hosts[0], "one cluster")
}

func TestASplitForWebSocketRunsOverIt(t *testing.T) {
	cert, key := selfSigned(t)
	for scheme, listener := range map[string]bus.Listener{"ws": {}, "wss": {TLSCert: cert, TLSKey: key}} {
		r := splitFor(t, scheme+"://127.0.0.1:8080", "cooling-201", smallCooling...)
		listener.Configs, listener.Address = []string{r.config()}, "127.0.0.1:0"
		r.listen(listener)
		r.options.Broker.TLSCA = listener.TLSCert
		if !strings.HasPrefix(r.broker.URL(), scheme+"://") {
			t.Fatalf("the broker listens at %s", r.broker.URL())
		}
		r.unharmed("over "+scheme, func() {})
	}
}

func TestAWebSocketBeyondLoopbackDemandsCredentials(t *testing.T) {
	config := save(t, filepath.Join(t.TempDir(), "nats.conf"), []byte("websocket {port: -1, no_tls: true}\n"))
	_, err := bus.Listener{Configs: []string{config}, Address: "127.0.0.1:0"}.Listen(nil)
	if !errors.Is(err, bus.ErrOpenBroker) {
		t.Errorf("got %v", err)
	}
}

func TestSplitRefusesAddressesThatNoPartyCouldUse(t *testing.T) {
	for address, want := range map[string]string{
		"http://127.0.0.1:4222":                   "not http://",
		"ws://127.0.0.1:80,nats://127.0.0.1:4222": "cannot mix",
	} {
		dir := filepath.Join(t.TempDir(), "split")
		expectError(t, sim.Split(load(t, street), dir, sim.SplitOptions{Hosts: 1, URL: address}), want)
	}
}

func TestARefusedCertificateIsNamedWithoutWaiting(t *testing.T) {
	cert, key := selfSigned(t)
	strangerCert, strangerKey := selfSigned(t)
	const config = "tls {cert_file: %q, key_file: %q, ca_file: %q, verify: true}\n"
	r := split(t, "cooling-201", smallCooling...)
	file := save(t, filepath.Join(t.TempDir(), "nats.conf"), fmt.Appendf(nil, config, cert, key, cert))
	r.listen(bus.Listener{Configs: []string{file, r.config()}, Address: "127.0.0.1:0"})
	r.options.Wait, r.options.Broker.TLSCA = time.Hour, cert
	expectError(t, r.runHost(t.Context(), "host-1"), "without a certificate")

	r.options.Broker.TLSCert, r.options.Broker.TLSKey = strangerCert, strangerKey
	gone := listen(t)
	goneURL := gone.URL()
	gone.Close()
	for _, address := range []string{r.broker.URL() + "," + goneURL, r.broker.URL()} {
		r.options.Broker.URL = address
		expectError(t, r.runHost(t.Context(), "host-1"), "refused the client certificate "+strangerCert)
	}

	r.options.Broker.TLSCert, r.options.Broker.TLSKey = cert, key
	r.unharmed("with a client certificate", func() {})
}
