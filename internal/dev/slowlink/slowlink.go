// Package slowlink forwards a loopback port through a link with a rate and a delay, for tests and benchmarks.
package slowlink

import (
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// chunkSize is what one connection sends before the next has its turn.
	chunkSize = 4 << 10
	// chunksInFlight is more than any delay of a test holds.
	chunksInFlight = 4096
	// catchUp is how much time the link may make good after a late wake-up.
	catchUp = 20 * time.Millisecond
)

// Settings describe a link. All connections share it, and each direction has the whole rate.
type Settings struct {
	Mbit  float64
	Delay time.Duration
}

// Link is a forwarder that is listening.
type Link struct {
	Settings
	target   string
	listener net.Listener
	up, down direction
	bytes    atomic.Int64
	// closed makes it accept and hang up, as a port proxy does before its server is up.
	closed atomic.Bool
}

// Start forwards a free loopback port to a target, which is host:port.
func Start(target string, s Settings) (*Link, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	l := &Link{Settings: s, target: target, listener: listener}
	go l.accept()
	return l, nil
}

// Address is the host:port that it listens on.
func (l *Link) Address() string { return l.listener.Addr().String() }

// Bytes is what has crossed it, in both directions.
func (l *Link) Bytes() int64 { return l.bytes.Load() }

// HangUpFor makes it close each new connection at once, for a time.
func (l *Link) HangUpFor(d time.Duration) {
	l.closed.Store(true)
	time.AfterFunc(d, func() { l.closed.Store(false) })
}

// Close stops it from listening. A connection ends when either of its sides does.
func (l *Link) Close() { _ = l.listener.Close() } // it fails only if it is closed already

func (l *Link) accept() {
	for {
		client, err := l.listener.Accept()
		if err != nil {
			return
		}
		server, err := net.Dial("tcp", l.target)
		switch {
		case err != nil:
			_ = client.Close()
		case l.closed.Load():
			_, _ = client.Close(), server.Close()
		default:
			go l.carry(&l.up, client, server)
			go l.carry(&l.down, server, client)
		}
	}
}

// direction is one way of the link.
type direction struct {
	mu sync.Mutex
	// free is when it has sent all that it was given.
	free time.Time
}

// book returns when the direction will have sent for a further time.
func (d *direction) book(sending time.Duration) time.Time {
	d.mu.Lock()
	defer d.mu.Unlock()
	if earliest := time.Now().Add(-catchUp); d.free.Before(earliest) {
		d.free = earliest
	}
	d.free = d.free.Add(sending)
	return d.free
}

type chunk struct {
	data []byte
	due  time.Time
}

// carry copies one side of a connection to the other.
func (l *Link) carry(d *direction, from, to net.Conn) {
	inFlight := make(chan chunk, chunksInFlight)
	defer close(inFlight)
	go func() {
		defer to.Close()
		for c := range inFlight {
			time.Sleep(time.Until(c.due))
			n, _ := to.Write(c.data) // if that side has gone, its own carry ends the connection
			l.bytes.Add(int64(n))
		}
	}()
	for {
		data := make([]byte, chunkSize)
		n, err := from.Read(data)
		if err != nil {
			return
		}
		microseconds := float64(8*n) / l.Mbit
		time.Sleep(time.Until(d.book(time.Duration(microseconds * float64(time.Microsecond)))))
		inFlight <- chunk{data: data[:n], due: time.Now().Add(l.Delay)}
	}
}
