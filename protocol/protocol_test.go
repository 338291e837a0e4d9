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
	quote   = &Request{
		Rules: Rules{Claims: true},
		Quote: &Quote{Prices: Prices{Net: Floats{0.5, -1}}, Column: 3, Keep: []Ints{{1, 2}}},
	}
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
	body := Encode(&Request{Commit: &Commit{Winners: Ints{5}}})
	frame := (&Frame{Version: Version, Kind: Ask, Session: 7, Seq: 2, Parts: 1, Body: body}).Pack(key, subject)
	want := "\x98\x01\x03\x07\x02\x00\x01\x00\xc4\x1b" +
		"\x81\xa6commit\x81\xa7winners\xc4\x08\x05\x00\x00\x00\x00\x00\x00\x00"
	if got := string(frame[:len(frame)-tagSize]); got != want {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestATallyTravelsInTheOrderOfTheProtocol(t *testing.T) {
	flat := []float64{-1, -2, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}
	tally := Tally{
		Load: []float64{-1, -2}, Share: 1, ImportsKWh: 2, Claim: 3, Discomfort: 4, Least: 5, Merit: 6,
		Gain: 7, Moved: 8, Partial: 9, Unproved: 10, Stuck: 11,
	}
	if got := tally.Flat(); !reflect.DeepEqual(got, flat) {
		t.Errorf("packed as %v", got)
	}
	if got := ParseTally(flat); !reflect.DeepEqual(got, tally) {
		t.Errorf("parsed as %+v", got)
	}
}

// A HEMS in another language may choose any width for a number or a length.
func TestEveryWidthOfAValueIsScannedToItsEnd(t *testing.T) {
	for _, value := range []string{
		"\x05", "\xff", "\xc0", "\xc2", "\xc3", "\xca1234", "\xcb12345678",
		"\xcc1", "\xcd12", "\xce1234", "\xcf12345678", "\xd01", "\xd112", "\xd21234", "\xd312345678",
		"\xa2ab", "\xd9\x02ab", "\xda\x00\x02ab", "\xdb\x00\x00\x00\x02ab",
		"\xc4\x02ab", "\xc5\x00\x02ab", "\xc6\x00\x00\x00\x02ab",
		"\x9212", "\xdc\x00\x0212", "\xdd\x00\x00\x00\x0212",
		"\x8112", "\xde\x00\x0112", "\xdf\x00\x00\x00\x0112",
	} {
		if !wellFormed([]byte(value)) {
			t.Errorf("refused %q", value)
		}
		if wellFormed([]byte(value[:len(value)-1])) || wellFormed([]byte(value+"1")) {
			t.Errorf("accepted %q with a byte less or more", value)
		}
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
		"another version": {(&Frame{Version: 3}).Pack(key, subject), "protocol version 3"},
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
		size := allocated(func() {
			if decodeAll(data) {
				t.Errorf("accepted %.40q", bomb)
			}
		})
		if size > 1<<16 {
			t.Errorf("%.40q allocated %d bytes", bomb, size)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(Encode(quote))
	turn := &Turn{Pressure: &Pressure{Limit: Floats{1, 2}}}
	f.Add(Encode(&Token{Request: Request{Turn: turn}, Total: []byte("sealed")}))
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
