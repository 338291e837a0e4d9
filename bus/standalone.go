package bus

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"regexp"
	"strconv"
	"strings"

	"github.com/nats-io/nats-server/v2/server"
)

// ErrOpenBroker refuses a broker that anybody on the network could use.
var ErrOpenBroker = errors.New("a broker that listens beyond loopback needs credentials: " +
	"give it the nats.conf that `flexhood split` writes, or for a sweep's queue one with " +
	"`authorization {users: [{user: NAME, password: SECRET}]}`")

// quoted matches what the configuration parser quotes in an error, which may be a password.
var quoted = regexp.MustCompile(`'.*'|".*"`)

// Listener describes a broker for other processes.
type Listener struct {
	// Configs are nats-server configuration files. The first gives the settings, and the others add their users.
	Configs []string
	// Address is a host:port that overrides the first file's. The default is 127.0.0.1:4222.
	// Port 0 picks a free one.
	Address string
	// TLSCert and TLSKey are PEM files. With them, clients must use TLS.
	TLSCert, TLSKey string
	// Queue turns on JetStream, in memory, for the queue of sweeps. It does nothing if the first file has the key
	// jetstream, or joins the broker to others.
	Queue bool
}

// Listen starts the broker. log gets its warnings, such as refused credentials.
func (l Listener) Listen(log *slog.Logger) (*Broker, error) {
	options, err := readConfigs(l.Configs)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(l.applyTLS(options), l.applyAddress(options)); err != nil {
		return nil, err
	}
	options.Host = cmp.Or(options.Host, "127.0.0.1")
	if !isLoopback(options.Host) && !demandsCredentials(options) || isOpenByWebSocket(options) {
		return nil, ErrOpenBroker
	}
	// The server's own limits of two seconds are too short for a slow link.
	options.TLSTimeout = max(options.TLSTimeout, handshakeTimeout.Seconds())
	options.AuthTimeout = max(options.AuthTimeout, handshakeTimeout.Seconds())
	if l.Queue && l.leavesJetStreamOpen(options) {
		return startWithJetStream(options, log)
	}
	return start(options, brokerLog{log: log})
}

func (l Listener) applyTLS(options *server.Options) error {
	if l.TLSCert == "" && l.TLSKey == "" {
		return nil
	}
	config, err := server.GenTLSConfig(&server.TLSConfigOpts{CertFile: l.TLSCert, KeyFile: l.TLSKey})
	if isWebSocketOnly(options) {
		options.Websocket.TLSConfig, options.Websocket.NoTLS = config, false
	}
	options.TLSConfig, options.TLS = config, true
	return err
}

func (l Listener) applyAddress(options *server.Options) (err error) {
	switch {
	case l.Address == "":
	case isWebSocketOnly(options):
		options.Websocket.Host, options.Websocket.Port, err = parseAddress(l.Address)
	default:
		options.Host, options.Port, err = parseAddress(l.Address)
	}
	return err
}

// isWebSocketOnly recognises what Configuration writes for a ws:// address. A server always listens for
// its own protocol too, there on any free port of loopback.
func isWebSocketOnly(o *server.Options) bool {
	return o.Websocket.Port != 0 && o.Port == server.RANDOM_PORT && isLoopback(o.Host)
}

func isOpenByWebSocket(o *server.Options) bool {
	ws := &o.Websocket
	hasOwnLogin := ws.Password != "" || ws.Token != "" || ws.TLSConfig != nil && ws.TLSConfig.ClientCAs != nil
	return ws.Port != 0 && !isLoopback(ws.Host) && (ws.NoAuthUser != "" || !hasOwnLogin && !demandsCredentials(o))
}

// readConfigs takes the settings of the first file, and the users of all.
func readConfigs(paths []string) (*server.Options, error) {
	options := &server.Options{}
	for i, path := range paths {
		read, err := server.ProcessConfigFile(path)
		if err != nil {
			reason := quoted.ReplaceAllString(err.Error(), "…")
			return nil, fmt.Errorf("cannot use %s as a nats-server configuration: %s", path, reason)
		}
		if i == 0 {
			options = read
		} else {
			options.Users = append(options.Users, read.Users...)
		}
	}
	return options, nil
}

// parseAddress reads host:port. No host means every interface, and port 0 a free port.
func parseAddress(address string) (host string, port int, err error) {
	host, digits, splitErr := net.SplitHostPort(address)
	port, portErr := strconv.Atoi(digits)
	if splitErr != nil || portErr != nil {
		return "", 0, fmt.Errorf("%q is not host:port", address)
	}
	return cmp.Or(host, "0.0.0.0"), cmp.Or(port, server.RANDOM_PORT), nil
}

func isLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

// demandsCredentials reports whether a server turns away a client that does not say who it is.
func demandsCredentials(o *server.Options) bool {
	if o.NoAuthUser != "" {
		return false
	}
	hasUsers := len(o.Users) > 0 || len(o.Nkeys) > 0 || len(o.TrustedOperators) > 0
	hasSecret := o.Password != "" || o.Authorization != ""
	return hasUsers || hasSecret || o.TLSVerify
}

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
