package sim_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"math/big"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/sim"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func save(t *testing.T, path string, data []byte) string {
	t.Helper()
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// login is a party's credentials, and the run's name.
func (r *rig) login(party string) (access bus.Access, run string) {
	var secrets struct{ Broker bus.Access }
	if err := json.Unmarshal(read(r.T, r.dir, party, "secrets.json"), &secrets); err != nil {
		r.Fatal(err)
	}
	return secrets.Broker, strings.TrimSuffix(secrets.Broker.User, "-"+party)
}

func TestAHostCanNeitherListenInNorSpeakForAnother(t *testing.T) {
	r := split(t, street).withBroker()
	access, name := r.login("host-1")
	refusals := make(chan error, 8)
	conn := must(nats.Connect(r.broker.URL(), nats.UserInfo(access.User, access.Password),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { refusals <- err })))
	defer conn.Close()
	for _, subject := range []string{"flexhood." + name + ".host-2.*", "flexhood." + name + ".aggregator.*", ">", "_INBOX.>"} {
		must(conn.SubscribeSync(subject))
		if err := <-refusals; !errors.Is(err, nats.ErrPermissionViolation) {
			t.Errorf("subscribing to %s: %v", subject, err)
		}
	}
	for _, subject := range []string{"flexhood." + name + ".aggregator.host-2", "flexhood." + name + ".host-2.aggregator"} {
		if err := errors.Join(conn.Publish(subject, nil), <-refusals); !errors.Is(err, nats.ErrPermissionViolation) {
			t.Errorf("publishing to %s: %v", subject, err)
		}
	}
}

func TestWrongCredentialsAreRefusedAndNeverLogged(t *testing.T) {
	r := split(t, street).withBroker()
	access, _ := r.login("host-1")
	r.options.Broker.Password = access.Password + "x"
	err := sim.RunHost(t.Context(), filepath.Join(r.dir, "host-1"), r.options)
	r.broker.Close()
	if log := r.log.String(); !errors.Is(err, nats.ErrAuthorization) || !strings.Contains(log, "authentication error") || strings.Contains(log+err.Error(), access.Password) {
		t.Errorf("got %v, and the log\n%s", err, log)
	}
}

func TestTheAggregatorCannotSwapAKey(t *testing.T) {
	r := split(t, street).withBroker()
	var roster struct{ Households []struct{ Key string } }
	path := filepath.Join(r.dir, "aggregator", "roster.json")
	if err := json.Unmarshal(read(t, path), &roster); err != nil {
		t.Fatal(err)
	}
	save(t, path, []byte(strings.Replace(string(read(t, path)), roster.Households[0].Key, roster.Households[1].Key, 1)))
	r.options.Wait = 2 * time.Second
	if errs := r.play(func() {}); errs[0] == nil || !strings.Contains(errs[0].Error(), "roster differs") {
		t.Errorf("got %v", errs)
	}
}

func TestBadMessagesAreRefusedLoggedAndChangeNothing(t *testing.T) {
	r := split(t, "cooling-201", smallCooling...).listen(bus.Listener{Address: "127.0.0.1:0"}) // an open broker lets anybody write
	conn := must(nats.Connect(r.broker.URL()))
	defer conn.Close()
	tap := must(conn.SubscribeSync(">"))
	r.unharmed("while it is recorded", func() {})
	var earlier []*nats.Msg
	for m, err := tap.NextMsg(0); err == nil; m, err = tap.NextMsg(0) {
		earlier = append(earlier, m)
	}
	r.options.Force = true
	r.unharmed("after bad messages", func() {
		for _, m := range earlier {
			forged, newer := append([]byte(nil), m.Data...), append([]byte(nil), m.Data...)
			forged[len(forged)-1]++
			newer[1]++
			for _, data := range [][]byte{m.Data, forged, newer, m.Data[:len(m.Data)/2]} {
				if err := conn.Publish(m.Subject, data); err != nil {
					t.Error(err)
				}
			}
		}
		if err := conn.Flush(); err != nil {
			t.Error(err)
		}
	})
	for _, reason := range []string{"another session", "forged", "protocol version 2", "truncated"} {
		if !strings.Contains(r.log.String(), reason) {
			t.Errorf("no %q in the log", reason)
		}
	}
}

func TestTLS(t *testing.T) {
	r := split(t, "cooling-201", smallCooling...)
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	file := func(kind string, der []byte) string {
		return save(t, filepath.Join(t.TempDir(), "tls.pem"), pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	cert := file("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)))
	r.listen(bus.Listener{Configs: []string{r.config()}, Address: "127.0.0.1:0", TLSCert: cert, TLSKey: file("EC PRIVATE KEY", must(x509.MarshalECPrivateKey(key)))})
	if err := sim.RunHost(t.Context(), filepath.Join(r.dir, "host-1"), r.options); err == nil || !strings.Contains(err.Error(), "certificate") {
		t.Errorf("a broker that nobody vouches for: %v", err)
	}
	r.options.Broker.TLSCA = cert
	r.unharmed("over TLS", func() {})
}

func TestACredentialsFile(t *testing.T) {
	r := split(t, "cooling-201", smallCooling...)
	operator, account, user := must(nkeys.CreateOperator()), must(nkeys.CreateAccount()), must(nkeys.CreateUser())
	config := fmt.Sprintf("operator: %s\nresolver: MEMORY\nresolver_preload: {%s: %s}\n", must(jwt.NewOperatorClaims(must(operator.PublicKey())).Encode(operator)),
		must(account.PublicKey()), must(jwt.NewAccountClaims(must(account.PublicKey())).Encode(operator)))
	r.listen(bus.Listener{Configs: []string{save(t, filepath.Join(t.TempDir(), "nats.conf"), []byte(config))}, Address: "127.0.0.1:0"})
	creds := must(jwt.FormatUserConfig(must(jwt.NewUserClaims(must(user.PublicKey())).Encode(account)), must(user.Seed())))
	r.options.Broker.Creds = save(t, filepath.Join(t.TempDir(), "user.creds"), creds)
	r.unharmed("with a credentials file", func() {})
}

func TestLosingOneNodeOfThreeChangesNothing(t *testing.T) {
	r := split(t, "cooling-201", smallCooling...)
	var nodes []*server.Server
	var urls []string
	var routes []*url.URL
	for range 3 {
		o := must(server.ProcessConfigFile(r.config()))
		o.Port, o.NoSigs, o.Routes, o.Cluster = server.RANDOM_PORT, true, routes, server.ClusterOpts{Name: "test", Host: "127.0.0.1", Port: server.RANDOM_PORT}
		node := must(server.NewServer(o))
		if node.Start(); !node.ReadyForConnections(10 * time.Second) {
			t.Fatal("a node did not start")
		}
		defer node.Shutdown()
		nodes, urls, routes = append(nodes, node), append(urls, node.ClientURL()), append(routes, &url.URL{Scheme: "nats", Host: node.ClusterAddr().String()})
	}
	r.options.Broker.URL = strings.Join(urls, ",")
	r.unharmed("on a cluster", func() {
		busiest := nodes[0]
		for _, node := range nodes {
			if node.NumClients() > busiest.NumClients() {
				busiest = node
			}
		}
		busiest.Shutdown()
	})
	if !strings.Contains(r.log.String(), "reconnected") {
		t.Error("nobody had to reconnect")
	}
}
