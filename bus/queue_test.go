package bus

import (
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
)

// Neither check connects to anything.
func TestAQueueBeyondLoopbackNeedsCredentialsAtBothEnds(t *testing.T) {
	const remote = "nats://broker.example.org:4222"
	for _, c := range []struct {
		access                     Access
		mayDial, takesAnOpenBroker bool
	}{
		{Access{URL: "nats://127.0.0.1:4222"}, true, true},
		{Access{URL: "localhost:4222, ws://[::1]:80"}, true, true},
		{Access{URL: remote}, false, false},
		{Access{URL: remote, TLSCA: "ca.pem"}, false, false},
		{Access{URL: "nats://127.0.0.1:4222,broker.example.org"}, false, false},
		{Access{URL: "nats://me:secret@broker.example.org"}, true, false},
		{Access{URL: remote, User: "me", Password: "secret"}, true, false},
		{Access{URL: remote, Creds: "me.creds"}, true, false},
		{Access{URL: remote, TLSCert: "me.pem"}, true, true},
	} {
		if err := c.access.checkQueueCredentials(); errors.Is(err, ErrOpenQueue) == c.mayDial {
			t.Errorf("before dialling %+v: got %v", c.access, err)
		}
		if err := c.access.checkQueueBroker(false); errors.Is(err, ErrOpenQueue) == c.takesAnOpenBroker {
			t.Errorf("at an open broker with %+v: got %v", c.access, err)
		}
		if err := c.access.checkQueueBroker(true); err != nil {
			t.Errorf("at a broker with users and %+v: got %v", c.access, err)
		}
	}
}

func TestABrokerWithoutATemporaryFolderStillStarts(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	if _, err := os.Stat(os.TempDir()); err == nil {
		t.Skip("this system ignores TMPDIR")
	}
	broker, err := Listener{Address: "127.0.0.1:0", Queue: true}.Listen(slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	broker.Close()
}
