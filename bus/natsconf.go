package bus

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"

	"github.com/flexhood/flexhood/protocol"
)

// defaultPorts are those that the NATS client takes for each scheme that it knows.
var defaultPorts = map[string]string{"nats": "4222", "tls": "4222", "ws": "80", "wss": "443"}

func isWebSocket(u *url.URL) bool { return u.Scheme == "ws" || u.Scheme == "wss" }

// Configuration is a nats-server configuration for a broker that is found at the first of some URLs, which have
// commas between. users is what Users returns.
func Configuration(urls, users string) (string, error) {
	u, err := firstAddress(urls)
	if err != nil {
		return "", err
	}
	host := "0.0.0.0"
	if isLoopback(u.Hostname()) {
		host = u.Hostname()
	}
	listen := net.JoinHostPort(host, cmp.Or(u.Port(), defaultPorts[u.Scheme]))
	listeners := fmt.Sprintf("listen: %q\n", listen)
	if isWebSocket(u) {
		listeners = fmt.Sprintf(webSocketListeners, listen)
	}
	return fmt.Sprintf("%sauthorization {\n  timeout: %g\n%s}\n", listeners, handshakeTimeout.Seconds(), users), nil
}

const webSocketListeners = `# The parties come by WebSocket. The server's own protocol gets any free port of loopback.
listen: "127.0.0.1:-1"
websocket {
  listen: %q
  # For wss://, give flexhood broker --tls-cert and --tls-key, or put a tls block in place of this line.
  no_tls: true
}
`

// firstAddress checks a list of URLs, and returns the first.
func firstAddress(urls string) (first *url.URL, err error) {
	for address := range strings.SplitSeq(urls, ",") {
		address = strings.TrimSpace(address)
		if first != nil && !strings.Contains(address, "://") { // the client gives it the scheme of the first
			continue
		}
		u, err := url.Parse(address)
		switch {
		case err != nil || u.Hostname() == "" || u.User != nil && first == nil:
			return nil, errors.New("--nats must be a URL without credentials, such as nats://broker.example.org:4222")
		case defaultPorts[u.Scheme] == "":
			return nil, fmt.Errorf("--nats must start with nats://, tls://, ws:// or wss://, not %s://", u.Scheme)
		case first == nil:
			first = u
		case isWebSocket(u) != isWebSocket(first):
			return nil, errors.New("--nats cannot mix WebSocket addresses with others")
		}
	}
	return first, nil
}

// Users is the `users` list of a nats-server configuration in which each party can read only what is
// addressed to it, and write only under its own name. passwords[0] is the aggregator's; the hosts' follow.
func Users(run string, passwords []string) string {
	var b strings.Builder
	for i, password := range passwords {
		party := protocol.Party(i - 1)
		outgoing := protocol.Subject(run, "*", party.String())
		incoming := protocol.Subject(run, party.String(), "*")
		fmt.Fprintf(&b, "    {user: %q, password: %q, permissions: {publish: [%q], subscribe: [%q]}}\n",
			User(run, party), password, outgoing, incoming)
	}
	return "  users: [\n" + b.String() + "  ]\n"
}

// User is a party's name on the broker.
func User(run string, party protocol.Party) string { return run + "-" + party.String() }
