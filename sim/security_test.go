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
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/flexhood/flexhood/bus"
)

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
	onError := nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { refusals <- err })
	conn := must(nats.Connect(r.broker.URL(), nats.UserInfo(access.User, access.Password), onError))
	defer conn.Close()
	prefix := "flexhood." + name
	for _, subject := range []string{prefix + ".host-2.*", prefix + ".aggregator.*", ">", "_INBOX.>"} {
		must(conn.SubscribeSync(subject))
		if err := <-refusals; !errors.Is(err, nats.ErrPermissionViolation) {
			t.Errorf("subscribing to %s: %v", subject, err)
		}
	}
	for _, subject := range []string{prefix + ".aggregator.host-2", prefix + ".host-2.aggregator"} {
		noError(t, conn.Publish(subject, nil))
		if err := <-refusals; !errors.Is(err, nats.ErrPermissionViolation) {
			t.Errorf("publishing to %s: %v", subject, err)
		}
	}
}

func TestWrongCredentialsAreRefusedAndNeverLogged(t *testing.T) {
	r := split(t, street).withBroker()
	access, _ := r.login("host-1")
	r.options.Broker.Password = access.Password + "x"
	err := r.runHost(t.Context(), "host-1")
	r.broker.Close()
	if !errors.Is(err, nats.ErrAuthorization) {
		t.Fatalf("got %v, want a refused login", err)
	}
	r.expectLog("authentication error")
	if strings.Contains(r.log.String(), access.Password) {
		t.Error("the password is in the log")
	}
	if strings.Contains(err.Error(), access.Password) {
		t.Error("the password is in the error")
	}
}

func TestTheAggregatorCannotSwapAKey(t *testing.T) {
	r := split(t, street).withBroker()
	path := filepath.Join(r.dir, "aggregator", "roster.json")
	original := read(t, path)
	var roster struct{ Households []struct{ Key string } }
	noError(t, json.Unmarshal(original, &roster))
	swapped := strings.Replace(string(original), roster.Households[0].Key, roster.Households[1].Key, 1)
	save(t, path, []byte(swapped))
	r.options.Wait = 2 * time.Second
	expectError(t, r.play(func() {}).aggregator, "roster differs")
}

// received is the messages that are waiting on a subscription.
func received(subscription *nats.Subscription) []*nats.Msg {
	var messages []*nats.Msg
	for {
		m, err := subscription.NextMsg(0)
		if err != nil {
			return messages
		}
		messages = append(messages, m)
	}
}

// badCopies is a message replayed, forged, in a newer version of the protocol, and truncated.
func badCopies(message []byte) [][]byte {
	forged := slices.Clone(message)
	forged[len(forged)-1]++
	newer := slices.Clone(message)
	newer[1] = 3
	return [][]byte{message, forged, newer, message[:len(message)/2]}
}

func TestBadMessagesAreRefusedLoggedAndChangeNothing(t *testing.T) {
	r := split(t, "cooling-201", smallCooling...)
	r.listen(bus.Listener{Address: "127.0.0.1:0"}) // an open broker lets anybody write
	conn := must(nats.Connect(r.broker.URL()))
	defer conn.Close()
	everything := must(conn.SubscribeSync(">"))
	r.unharmed("while it is recorded", func() {})
	earlier := received(everything)
	r.options.Force = true
	r.unharmed("after bad messages", func() {
		for _, m := range earlier {
			for _, data := range badCopies(m.Data) {
				if err := conn.Publish(m.Subject, data); err != nil {
					t.Error(err)
				}
			}
		}
		if err := conn.Flush(); err != nil {
			t.Error(err)
		}
	})
	for _, reason := range []string{"another session", "forged", "protocol version 3", "truncated"} {
		r.expectLog(reason)
	}
}

// selfSigned writes a certificate for the loopback address, and its key.
func selfSigned(t *testing.T) (certFile, keyFile string) {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1),
		NotAfter:     time.Now().Add(time.Hour),
		IPAddresses:  []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	cert := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	savePEM := func(kind string, der []byte) string {
		return save(t, filepath.Join(t.TempDir(), "tls.pem"), pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	return savePEM("CERTIFICATE", cert), savePEM("EC PRIVATE KEY", must(x509.MarshalECPrivateKey(key)))
}

func TestTLSWorksOnlyWithATrustedCertificate(t *testing.T) {
	r := split(t, "cooling-201", smallCooling...)
	cert, key := selfSigned(t)
	r.listen(bus.Listener{Configs: []string{r.config()}, Address: "127.0.0.1:0", TLSCert: cert, TLSKey: key})
	expectError(t, r.runHost(t.Context(), "host-1"), "certificate")
	r.options.Broker.TLSCA = cert
	r.unharmed("over TLS", func() {})
}

func TestACredentialsFile(t *testing.T) {
	const config = `
operator: %s
resolver: MEMORY
resolver_preload: {%s: %s}
`
	operator := must(nkeys.CreateOperator())
	operatorJWT := must(jwt.NewOperatorClaims(must(operator.PublicKey())).Encode(operator))
	account := must(nkeys.CreateAccount())
	accountKey := must(account.PublicKey())
	accountJWT := must(jwt.NewAccountClaims(accountKey).Encode(operator))
	user := must(nkeys.CreateUser())
	userJWT := must(jwt.NewUserClaims(must(user.PublicKey())).Encode(account))
	creds := must(jwt.FormatUserConfig(userJWT, must(user.Seed())))

	dir := t.TempDir()
	configFile := filepath.Join(dir, "nats.conf")
	save(t, configFile, fmt.Appendf(nil, config, operatorJWT, accountKey, accountJWT))
	r := split(t, "cooling-201", smallCooling...)
	r.listen(bus.Listener{Configs: []string{configFile}, Address: "127.0.0.1:0"})
	r.options.Broker.Creds = save(t, filepath.Join(dir, "user.creds"), creds)
	r.unharmed("with a credentials file", func() {})
}

// startNode starts a broker that forms a cluster with its peers.
func startNode(t *testing.T, config string, peers []*server.Server) *server.Server {
	t.Helper()
	o := must(server.ProcessConfigFile(config))
	o.Port = server.RANDOM_PORT
	o.NoSigs = true
	o.Cluster = server.ClusterOpts{Name: "test", Host: "127.0.0.1", Port: server.RANDOM_PORT}
	for _, peer := range peers {
		o.Routes = append(o.Routes, &url.URL{Scheme: "nats", Host: peer.ClusterAddr().String()})
	}
	node := must(server.NewServer(o))
	node.Start()
	t.Cleanup(node.Shutdown)
	if !node.ReadyForConnections(10 * time.Second) {
		t.Fatal("a node did not start")
	}
	return node
}

func TestLosingOneNodeOfThreeChangesNothing(t *testing.T) {
	r := split(t, "cooling-201", smallCooling...)
	var nodes []*server.Server
	var urls []string
	for range 3 {
		node := startNode(t, r.config(), nodes)
		nodes = append(nodes, node)
		urls = append(urls, node.ClientURL())
	}
	r.options.Broker.URL = strings.Join(urls, ",")
	r.unharmed("on a cluster", func() {
		busiest := slices.MaxFunc(nodes, func(a, b *server.Server) int { return a.NumClients() - b.NumClients() })
		busiest.Shutdown()
	})
	r.expectLog("reconnected")
}
