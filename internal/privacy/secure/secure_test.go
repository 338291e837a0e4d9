package secure_test

import (
	"bytes"
	"encoding/hex"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/privacy/secure"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var salt = []byte("session")

// keyOf is a fixed key for each party.
func keyOf(party int) secure.Key {
	return must(secure.ParseKey(bytes.Repeat([]byte{byte(party + 1)}, 32)))
}

// pairsOf is what one party shares with each other.
func pairsOf(self int, salt []byte) func(peer int) (*secure.Pair, error) {
	return func(peer int) (*secure.Pair, error) { return keyOf(self).Pair(keyOf(peer).Public(), salt) }
}

func hidden(values []int64, request uint64, self int, peers []int, salt []byte) []int64 {
	masked := slices.Clone(values)
	return must(masked, secure.Hide(masked, 1, request, self, peers, pairsOf(self, salt)))
}

func TestFixedPointNumbersHave32BitsAfterThePoint(t *testing.T) {
	const step = secure.Resolution
	got := must(secure.Encode([]float64{1, -0.25, step, 0.5 * step, 1.5 * step, -0.6 * step}, 1))
	if want := []int64{1 << 32, -1 << 30, 1, 0, 2, -1}; !slices.Equal(got, want) { // ties go to the even number
		t.Errorf("got %v, want %v", got, want)
	}
	if got := secure.Decode([]int64{3 << 31, -1 << 32}); !slices.Equal(got, []float64{1.5, -1}) {
		t.Errorf("decoded as %v", got)
	}
}

func TestTheLargestValuesThatAreAcceptedSumWithoutOverflow(t *testing.T) {
	const addends = 1000
	sum := make([]int64, 2)
	for range addends {
		secure.Add(sum, 1, must(secure.Encode([]float64{2147483, -2147483}, addends)))
	}
	if got := secure.Decode(sum); !slices.Equal(got, []float64{2147483000, -2147483000}) {
		t.Errorf("the sum is %v", got)
	}
	for _, value := range []float64{2147484, -2147484, math.Inf(1), math.NaN()} {
		if _, err := secure.Encode([]float64{0, value}, addends); err == nil {
			t.Errorf("accepted %v", value)
		}
	}
}

func TestMasksCancelInTheSumAndHideEveryValue(t *testing.T) {
	proptest.Check(t, 30, func(t *rapid.T) {
		group := rapid.SliceOfNDistinct(rapid.IntRange(-1, 20), 2, 6, rapid.ID).Draw(t, "group")
		slices.Sort(group)
		var chain []int64
		for _, party := range group {
			chain = append(chain, int64(party))
		}
		inChain := rapid.Bool().Draw(t, "masks only with its neighbours")
		length := rapid.SampledFrom([]int{1, 128, 129, 300}).Draw(t, "length")
		got, want := make([]int64, length), make([]int64, length)
		for _, self := range group {
			peers := group
			if inChain {
				peers = secure.Beside(chain, self)
			}
			values := rapid.SliceOfN(rapid.Int64(), length, length).Draw(t, "values")
			for i, masked := range hidden(values, 7, self, peers, salt) {
				if masked == values[i] {
					t.Fatalf("party %d shows its value %d", self, i)
				}
				got[i] += masked
				want[i] += values[i]
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("the sum is %v, want %v", got, want)
		}
	})
}

func TestNoMaskIsUsedTwice(t *testing.T) {
	zeros := make([]int64, 300)
	masks := slices.Concat(
		hidden(zeros, 1, 0, []int{1}, salt),
		hidden(zeros, 2, 0, []int{1}, salt),
		hidden(zeros, 1, 0, []int{2}, salt),
		hidden(zeros, 1, 0, []int{1}, []byte("another session")))
	slices.Sort(masks)
	if distinct := len(slices.Compact(masks)); distinct != 4*len(zeros) {
		t.Errorf("only %d masks differ", distinct)
	}
}

func TestTheOppositeSignTakesTheMasksOff(t *testing.T) {
	values, peers := []int64{5, -7}, []int{0, 1, 2}
	got := hidden(values, 3, 1, peers, salt)
	if err := secure.Hide(got, -1, 3, 1, peers, pairsOf(1, salt)); err != nil || !slices.Equal(got, values) {
		t.Errorf("got %v, %v", got, err)
	}
}

// The expected values come from another implementation of docs/protocol.md, with Node's crypto module.
func TestMasksAndSealsAreThoseOfTheProtocol(t *testing.T) {
	mask := hidden(make([]int64, 130), 7, 0, []int{1}, salt)
	if got, want := [2]int64{mask[0], mask[129]}, [2]int64{-7259334847340146304, -4980595379027390457}; got != want {
		t.Errorf("the masks are %v, want %v", got, want)
	}
	sealed := must(pairsOf(0, salt)(1)).Seal([]byte("total"), 7, 2)
	if got, want := hex.EncodeToString(sealed), "30704101626b906e1cb829754dbc955a3c4644165a"; got != want {
		t.Errorf("the sealed message is %s, want %s", got, want)
	}
}

func TestASealedMessageOpensOnlyForItsPairRequestAndHop(t *testing.T) {
	sealed := must(pairsOf(0, salt)(1)).Seal([]byte("total"), 7, 2)
	recipient := must(pairsOf(1, salt)(0))
	if got, err := recipient.Open(sealed, 7, 2); err != nil || string(got) != "total" {
		t.Errorf("got %q, %v", got, err)
	}
	altered := slices.Clone(sealed)
	altered[0]++
	for name, open := range map[string]func() ([]byte, error){
		"altered":         func() ([]byte, error) { return recipient.Open(altered, 7, 2) },
		"another request": func() ([]byte, error) { return recipient.Open(sealed, 8, 2) },
		"another hop":     func() ([]byte, error) { return recipient.Open(sealed, 7, 3) },
		"another party":   func() ([]byte, error) { return must(pairsOf(2, salt)(0)).Open(sealed, 7, 2) },
		"another session": func() ([]byte, error) { return must(pairsOf(1, nil)(0)).Open(sealed, 7, 2) },
	} {
		if _, err := open(); err == nil {
			t.Errorf("%s: it opened", name)
		}
	}
}

func TestAChainOfMasksIsACircle(t *testing.T) {
	for self, want := range map[int][]int{2: {9, 4}, 4: {2, 7}, 9: {7, 2}} {
		if got := secure.Beside([]int64{2, 4, 7, 9}, self); !slices.Equal(got, want) {
			t.Errorf("beside %d are %v, want %v", self, got, want)
		}
	}
	if got := secure.Beside([]int64{2, 4}, 2); !slices.Equal(got, []int{4}) {
		t.Errorf("of two parties, the first has the peers %v", got)
	}
}

func TestAKeySurvivesItsFile(t *testing.T) {
	key := must(secure.NewKey())
	if read := must(secure.ParseKey(key.Secret())); !bytes.Equal(read.Public(), key.Public()) {
		t.Error("it came back as another key")
	}
	if secret := (secure.Key{}).Secret(); secret != nil {
		t.Errorf("no key has the secret %v", secret)
	}
}

func TestKeysThatGiveNoSecretAreRefused(t *testing.T) {
	if _, err := secure.ParseKey([]byte("short")); err == nil {
		t.Error("parsed a short private key")
	}
	for name, public := range map[string][]byte{"short": []byte("short"), "of low order": make([]byte, 32)} {
		if _, err := keyOf(0).Pair(public, salt); err == nil {
			t.Errorf("paired with a public key that is %s", name)
		}
	}
}

func TestAWideSumMayPassTheRangeOfAFixedPointNumber(t *testing.T) {
	const addends = 1000
	sum := make([]int64, 5)
	for range addends {
		words, err := secure.EncodeWide([]float64{1.5, 2e9 + 0.25, -0.125}, 1, addends)
		if err != nil {
			t.Fatal(err)
		}
		secure.Add(sum, 1, words)
	}
	if got, want := secure.DecodeWide(sum, 1), []float64{1500, 2e12 + 250, -125}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAShortMaskIsTheStartOfALongOne(t *testing.T) {
	long := hidden(make([]int64, 300), 7, 0, []int{1}, salt)
	for _, words := range []int{1, 2, 3, 63, 64, 65, 129} {
		if !slices.Equal(hidden(make([]int64, words), 7, 0, []int{1}, salt), long[:words]) {
			t.Errorf("a mask of %d words differs", words)
		}
	}
}
