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
type Broker struct{ server *server.Server }

// Embed starts a broker that listens on no port at all.
func Embed() (*Broker, error) {
	return start(&server.Options{DontListen: true, MaxPingsOut: 1 << 20}, nil)
}

func start(options *server.Options, log server.Logger) (*Broker, error) {
	options.NoSigs, options.NoLog = true, log == nil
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
	if !s.ReadyForConnections(10 * time.Second) {
		s.Shutdown()
		return nil, errors.New("the broker did not start")
	}
	return &Broker{s}, nil
}

// URL is the address that the broker listens on.
func (b *Broker) URL() string { return b.server.ClientURL() }

// Close stops the broker. It can be called twice.
func (b *Broker) Close() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
}

func (a Access) options() []nats.Option {
	var options []nats.Option
	if a.Embedded != nil {
		return append(options, nats.InProcessServer(a.Embedded.server), nats.MaxPingsOutstanding(1<<20))
	}
	// The defaults take minutes to give up a dead connection.
	options = append(options, nats.PingInterval(time.Second), nats.MaxPingsOutstanding(3), nats.Timeout(2*time.Second))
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
		scheme, _, found := strings.Cut(address, "://")
		if at := strings.LastIndex(address, "@"); at >= 0 {
			if addresses[i] = address[at+1:]; found {
				addresses[i] = scheme + "://" + addresses[i]
			}
		}
	}
	return "the broker at " + strings.Join(addresses, ",")
}

// redact keeps a URL that does not parse, and so may hold a password, out of an error.
func redact(err error) error {
	if _, ok := errors.AsType[*url.Error](err); ok {
		return errors.New("its address is not a URL such as nats://127.0.0.1:4222")
	}
	return err
}
