package bus

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"strings"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/flexhood/flexhood/protocol"
)

// ErrOpenBroker refuses a broker that anybody on the network could use.
var ErrOpenBroker = errors.New("a broker that listens beyond loopback needs credentials: give it the nats.conf that `flexhood split` writes")

// Listen starts a broker for other processes. config is a nats-server configuration file, or empty.
// A host:port in listen overrides the file's; the default is 127.0.0.1:4222, and port 0 picks a free one.
func Listen(config, listen string, log *slog.Logger) (*Broker, error) {
	options := &server.Options{}
	if config != "" {
		var err error
		if options, err = server.ProcessConfigFile(config); err != nil {
			return nil, fmt.Errorf("reading %s: %w", config, err)
		}
	}
	if listen != "" {
		host, port, err := net.SplitHostPort(listen)
		if err == nil {
			options.Port, err = strconv.Atoi(port)
		}
		if err != nil {
			return nil, fmt.Errorf("%q is not host:port", listen)
		}
		options.Host, options.Port = cmp.Or(host, "0.0.0.0"), cmp.Or(options.Port, server.RANDOM_PORT)
	}
	options.Host = cmp.Or(options.Host, "127.0.0.1")
	guarded := options.NoAuthUser == "" && (len(options.Users) > 0 || len(options.Nkeys) > 0 || options.Password != "" ||
		options.Authorization != "" || len(options.TrustedOperators) > 0 || options.TLSVerify)
	if ip := net.ParseIP(options.Host); !guarded && options.Host != "localhost" && !ip.IsLoopback() {
		return nil, ErrOpenBroker
	}
	return start(options, brokerLog{log})
}

// Users is the `users` list of a nats-server configuration in which each party can read only what is
// addressed to it, and write only under its own name. passwords[0] is the aggregator's; the hosts' follow.
func Users(run string, passwords []string) string {
	var b strings.Builder
	for i, password := range passwords {
		party := protocol.Party(i - 1)
		fmt.Fprintf(&b, "    {user: %q, password: %q, permissions: {publish: [%q], subscribe: [%q]}}\n", User(run, party), password,
			protocol.Subject(run, "*", party.String()), protocol.Subject(run, party.String(), "*"))
	}
	return "  users: [\n" + b.String() + "  ]\n"
}

// User is a party's name on the broker.
func User(run string, party protocol.Party) string { return run + "-" + party.String() }

// brokerLog passes on the server's warnings and errors, such as refused credentials.
type brokerLog struct{ log *slog.Logger }

func (brokerLog) Noticef(string, ...any) {}
func (brokerLog) Debugf(string, ...any)  {}
func (brokerLog) Tracef(string, ...any)  {}
func (brokerLog) Fatalf(string, ...any)  {}

func (l brokerLog) Errorf(format string, v ...any) { l.log.Error(fmt.Sprintf(format, v...)) }

func (l brokerLog) Warnf(format string, v ...any) {
	// The passwords are random and the file is private, so hashing them would only slow each connection.
	if !strings.HasPrefix(format, "Plaintext passwords") {
		l.log.Warn(fmt.Sprintf(format, v...))
	}
}

// fatalLog turns the server's fatal messages, such as a port in use, into an error from start.
type fatalLog struct {
	server.Logger
	failed chan string
}

func (l *fatalLog) Fatalf(format string, v ...any) {
	select {
	case l.failed <- fmt.Sprintf(format, v...):
	default:
	}
}
