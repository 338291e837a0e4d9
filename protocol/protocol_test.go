package protocol

import (
	"bytes"
	"reflect"
	"runtime"
	"strings"
	"testing"
)

var (
	key     = []byte("key")
	subject = Subject("run", "host-1", "aggregator")
	quote   = &Request{Rules: Rules{Claims: true}, Quote: &Quote{Prices: Prices{Net: Floats{0.5, -1}}, Column: 3, Keep: []Ints{{1, 2}}}}
)

func TestMessagesSurviveTheWire(t *testing.T) {
	sent := &Frame{Version: Version, Kind: Ask, Session: 7, Seq: 2, Parts: 1, Body: Encode(quote)}
	f, err := Unpack(key, subject, sent.Pack(key, subject))
	if err != nil || !reflect.DeepEqual(f, sent) {
		t.Fatalf("got %+v, %v", f, err)
	}
	if got, err := Decode[Request](f.Body); err != nil || !reflect.DeepEqual(got, quote) {
		t.Errorf("got %+v, %v", got, err)
	}
	for _, r := range []*Request{{Start: &Start{}}, {Adopt: &Adopt{}}, {Settle: &Settle{}}, {Turn: &Turn{}}} {
		if got, err := Decode[Request](Encode(r)); err != nil || !reflect.DeepEqual(got, r) {
			t.Errorf("a request with only zeros came back as %+v, %v", got, err)
		}
	}
}

// The bytes are those of docs/protocol.md, on which a HEMS in another language relies.
func TestTheWireFormatIsFixed(t *testing.T) {
	frame := (&Frame{Version: Version, Kind: Ask, Session: 7, Seq: 2, Parts: 1, Body: Encode(&Request{Commit: &Commit{Winners: Ints{5}}})}).Pack(key, subject)
	want := "\x98\x01\x03\x07\x02\x00\x01\x00\xc4\x1b\x81\xa6commit\x81\xa7winners\xc4\x08\x05\x00\x00\x00\x00\x00\x00\x00"
	if got := string(frame[:len(frame)-tagSize]); got != want {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestBadFramesAreRefusedByCause(t *testing.T) {
	good := (&Frame{Version: Version, Kind: Ping, Body: []byte("body")}).Pack(key, subject)
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"altered":         {bytes.Replace(good, []byte("body"), []byte("bode"), 1), "forged"},
		"another key":     {(&Frame{Version: Version}).Pack([]byte("guess"), subject), "forged"},
		"another subject": {(&Frame{Version: Version}).Pack(key, subject+"0"), "forged"},
		"truncated":       {good[:len(good)-3], "truncated"},
		"empty":           {nil, "truncated"},
		"another version": {(&Frame{Version: 2}).Pack(key, subject), "protocol version 2"},
	} {
		if _, err := Unpack(key, subject, c.data); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func decodeAll(data []byte) (accepted bool) {
	_, frameErr := Peek(data)
	r, requestErr := Decode[Request](data)
	if requestErr == nil {
		requestErr = r.Check(2, 2, 5)
	}
	_, replyErr := Decode[Reply](data)
	_, tokenErr := Decode[Token](data)
	_, failureErr := Decode[Failure](data)
	return frameErr == nil || requestErr == nil || replyErr == nil || tokenErr == nil || failureErr == nil
}

func allocated(do func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	do()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

var bombs = []string{
	"\x81\xa6values\xc6\x7f\xff\xff\xff",
	"\x81\xa3mix\x81\xa6blocks\xdd\x7f\xff\xff\xff",
	"\x81\xa4text\xdb\x7f\xff\xff\xff",
	"\xdf\xff\xff\xff\xff",
	"\x81\xa3mix\x81\xa6blocks\xdd\x00\x0f\x00\x00" + strings.Repeat("\xc0", 0xf0000),
	strings.Repeat("\x91", 1<<20),
}

func TestNoLengthFieldForcesALargeAllocation(t *testing.T) {
	for _, bomb := range bombs {
		data := []byte(bomb)
		if size := allocated(func() {
			if decodeAll(data) {
				t.Errorf("accepted %.40q", bomb)
			}
		}); size > 1<<16 {
			t.Errorf("%.40q allocated %d bytes", bomb, size)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(Encode(quote))
	f.Add(Encode(&Token{Request: Request{Turn: &Turn{Pressure: &Pressure{Limit: Floats{1, 2}}}}, Total: []byte("sealed")}))
	f.Add((&Frame{Version: Version, Kind: Answer, Body: Encode(&Reply{Values: Ints{1}})}).Pack(key, subject))
	for _, bomb := range bombs[:4] {
		f.Add([]byte(bomb))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if size := allocated(func() { decodeAll(data) }); size > 4<<20+200*uint64(len(data)) {
			t.Errorf("%d bytes allocated %d", len(data), size)
		}
	})
}
