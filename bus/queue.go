package bus

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/conf"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// ErrOpenQueue refuses a queue in which anybody on the network could read scenarios, or make up results.
var ErrOpenQueue = errors.New("a queue beyond loopback needs credentials")

// leavesJetStreamOpen reports whether JetStream can be turned on without going against the configuration.
// Among several servers, or under an operator, it needs settings of its own.
func (l Listener) leavesJetStreamOpen(o *server.Options) bool {
	isJoined := o.Cluster.Port != 0 || o.Gateway.Port != 0 || o.LeafNode.Port != 0 || len(o.LeafNode.Remotes) > 0
	if isJoined || len(o.TrustedOperators) > 0 {
		return false
	}
	if len(l.Configs) == 0 {
		return true
	}
	settings, _ := conf.ParseFile(l.Configs[0]) // it has been read once already
	for key := range settings {
		if strings.EqualFold(key, "jetstream") {
			return false
		}
	}
	return true
}

// startWithJetStream starts a broker whose streams are in memory. The server still wants a folder to start with.
func startWithJetStream(options *server.Options, log *slog.Logger) (*Broker, error) {
	scratch, err := os.MkdirTemp("", "flexhood-broker-")
	if err != nil {
		log.Warn("this broker serves no sweeps, since it has no temporary folder: " + err.Error())
		return start(options, brokerLog{log: log})
	}
	defer removeScratch(scratch) // now, so that even a broker that is killed leaves nothing
	options.JetStream = true
	options.StoreDir = scratch
	broker, err := start(options, brokerLog{log: log})
	if err != nil {
		return nil, err
	}
	broker.scratch = scratch // another client may ask for a stream on disk, which brings the folder back
	return broker, nil
}

func removeScratch(dir string) {
	_ = os.RemoveAll(dir) // what cannot be removed is in the system's temporary folder
}

// DialQueue connects a sweep or a worker to the broker of its queue, which may take until wait is over to appear.
// Beyond loopback, it must have credentials and the broker must ask for them.
func (a Access) DialQueue(
	ctx context.Context, wait time.Duration, log *slog.Logger, options ...nats.Option,
) (*nats.Conn, error) {
	if err := a.checkQueueCredentials(); err != nil {
		return nil, err
	}
	l := &link{Config: Config{Access: a, Wait: wait, Log: log}, born: time.Now()}
	conn, err := l.connect(ctx, append(l.connectionOptions(), options...))
	if err != nil {
		return nil, err
	}
	if err := a.checkQueueBroker(conn.AuthRequired()); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

// checkQueueCredentials refuses an address beyond loopback for which there are no credentials.
func (a Access) checkQueueCredentials() error {
	if a.Creds != "" || a.User != "" || a.TLSCert != "" {
		return nil
	}
	for _, u := range a.beyondLoopback() {
		if u.User == nil {
			return fmt.Errorf("%w, and there are none for %s", ErrOpenQueue, a.where())
		}
	}
	return nil
}

// checkQueueBroker refuses a broker beyond loopback that ignores credentials. One that checks only certificates
// does not say so, and so is trusted by a client that has one.
func (a Access) checkQueueBroker(asksForCredentials bool) error {
	if asksForCredentials || a.TLSCert != "" || a.beyondLoopback() == nil {
		return nil
	}
	return fmt.Errorf("%w, but %s lets anybody in; give it users", ErrOpenQueue, a.where())
}

// beyondLoopback is the addresses that lead to other machines. One that is no URL leads nowhere.
func (a Access) beyondLoopback() (remote []*url.URL) {
	for address := range strings.SplitSeq(a.URL, ",") {
		address = strings.TrimSpace(address)
		if !strings.Contains(address, "://") {
			address = "nats://" + address
		}
		if u, err := url.Parse(address); err == nil && u.Host != "" && !isLoopback(u.Hostname()) {
			remote = append(remote, u)
		}
	}
	return remote
}
