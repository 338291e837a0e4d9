// Package bus carries the protocol over NATS: an embedded or external broker, authenticated frames,
// numbered requests that are safe to repeat, heartbeats, injected faults and recording.
package bus

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

const (
	// startTimeout is how long a broker in this process may take to accept connections.
	startTimeout = 10 * time.Second
	// unlimitedPings keeps a connection open, however long a busy machine or link delays its pings.
	unlimitedPings = 1 << 20
	// handshakeTimeout has room for the round trips of TLS, WebSocket and login on a slow link.
	handshakeTimeout = 8 * time.Second
)

// Access says how to reach a broker. With neither Embedded nor URL there is none.
type Access struct {
	// Embedded is a broker in this process.
	Embedded *Broker `json:"-"`
	// URL is one address, or several of one cluster with commas between.
	URL      string `json:"url"`
	User     string `json:"user,omitempty"`
	Password string `json:"password,omitempty"`
	// Creds is a NATS credentials file. The TLS fields are PEM files.
	Creds   string `json:"creds,omitempty"`
	TLSCA   string `json:"tls_ca,omitempty"`
	TLSCert string `json:"tls_cert,omitempty"`
	TLSKey  string `json:"tls_key,omitempty"`
}

// Broker is a NATS server in this process.
type Broker struct {
	server *server.Server
	// webSocketOnly is set if clients are meant to come by WebSocket.
	webSocketOnly bool
	// scratch is the temporary folder that JetStream was given, if any.
	scratch string
}

// Embed starts a broker that listens on no port at all.
func Embed() (*Broker, error) {
	return start(&server.Options{DontListen: true, MaxPingsOut: unlimitedPings}, nil)
}

// start starts a server and waits until it is ready. log may be nil.
func start(options *server.Options, log server.Logger) (*Broker, error) {
	webSocketOnly := isWebSocketOnly(options)
	options.NoSigs = true
	options.NoLog = log == nil
	s, err := server.NewServer(options)
	if err != nil {
		return nil, fmt.Errorf("starting the broker: %w", err)
	}
	fatal := &fatalLog{Logger: log, failed: make(chan string, 1)}
	if log != nil {
		s.SetLogger(fatal, false, false)
	}
	s.Start()
	select {
	case reason := <-fatal.failed:
		s.Shutdown()
		return nil, fmt.Errorf("starting the broker: %s", reason)
	default:
	}
	if !s.ReadyForConnections(startTimeout) {
		s.Shutdown()
		return nil, errors.New("the broker did not start")
	}
	return &Broker{server: s, webSocketOnly: webSocketOnly}, nil
}

// URL is the address that the broker listens on.
func (b *Broker) URL() string {
	if b.webSocketOnly {
		return b.server.WebsocketURL()
	}
	return b.server.ClientURL()
}

// Close stops the broker. It can be called twice.
func (b *Broker) Close() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
	removeScratch(b.scratch)
}

func (a Access) options() []nats.Option {
	if a.Embedded != nil {
		return []nats.Option{nats.InProcessServer(a.Embedded.server)}
	}
	// Every party takes the first address that answers, so they meet even if the brokers are no cluster.
	options := []nats.Option{nats.DontRandomize(), nats.Timeout(handshakeTimeout)}
	if a.Creds != "" {
		options = append(options, nats.UserCredentials(a.Creds))
	} else if a.User != "" {
		options = append(options, nats.UserInfo(a.User, a.Password))
	}
	if a.TLSCA != "" {
		options = append(options, nats.RootCAs(a.TLSCA))
	}
	if a.TLSCert != "" {
		options = append(options, nats.ClientCert(a.TLSCert, a.TLSKey))
	}
	return options
}

// where names the broker in a message, without any secret in its URL.
func (a Access) where() string {
	if a.Embedded != nil {
		return "the embedded broker"
	}
	addresses := strings.Split(a.URL, ",")
	for i, address := range addresses {
		addresses[i] = withoutCredentials(address)
	}
	return "the broker at " + strings.Join(addresses, ",")
}

// clusterHint names a likely reason why parties with several addresses have not met. It is empty for one address.
func (a Access) clusterHint() string {
	if !strings.Contains(a.URL, ",") {
		return ""
	}
	return "; parties that have joined different brokers meet only if those form one cluster"
}

// withoutCredentials cuts user:password@ from an address, even from one that is no valid URL.
func withoutCredentials(address string) string {
	at := strings.LastIndex(address, "@")
	if at < 0 {
		return address
	}
	host := address[at+1:]
	if scheme, _, found := strings.Cut(address, "://"); found {
		return scheme + "://" + host
	}
	return host
}

// redact keeps a URL that does not parse, and so may hold a password, out of an error.
func redact(err error) error {
	if _, ok := errors.AsType[*url.Error](err); ok {
		return errors.New("its address is not a URL such as nats://127.0.0.1:4222")
	}
	return err
}
