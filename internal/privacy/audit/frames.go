package audit

import (
	"maps"
	"slices"

	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// openingSeq is the number of the request that opens a session, and holds the nonces.
const openingSeq = 1

// exchange is the frames of one request, without their repeats. A recording has one host.
type exchange struct {
	// These are the frames' bodies, by part or by hop.
	ask, answer, hops map[int][]byte
	answerParts       int
}

func joined(parts map[int][]byte) []byte {
	var body []byte
	for _, part := range slices.Sorted(maps.Keys(parts)) {
		body = append(body, parts[part]...)
	}
	return body
}

// isReadable reports whether somebody without a key can read any request, answer or token.
func (r *Recording) isReadable() bool {
	return slices.ContainsFunc(r.messages, func(m message) bool {
		f, err := protocol.Peek(m.data)
		return err == nil && (f.Kind == protocol.Ask || f.Kind == protocol.Answer || f.Kind == protocol.Ring)
	})
}

// frameReader opens messages with the host's key. The host is at one end of each.
type frameReader struct{ withAggregator, withItself *secure.Link }

func (k Keys) frameReader() (reader frameReader, err error) {
	if k.Host == nil {
		return reader, nil
	}
	host, err := secure.ParseKey(k.Host)
	if err != nil {
		return reader, err
	}
	reader.withAggregator, err = host.Link(k.Roster.Aggregator)
	if err != nil {
		return reader, err
	}
	reader.withItself, err = host.Link(host.Public())
	return reader, err
}

func (r frameReader) read(m message) (*protocol.Frame, error) {
	if !protocol.IsEncrypted(m.data) {
		return protocol.Peek(m.data)
	}
	to, from, err := protocol.Parties(m.subject)
	if err != nil || r.withAggregator == nil {
		return nil, errDamaged
	}
	if to == from {
		return protocol.Decrypt(r.withItself.Cipher, m.subject, m.data)
	}
	return protocol.Decrypt(r.withAggregator.Cipher, m.subject, m.data)
}

func (r *Recording) exchanges() (map[uint64]*exchange, error) {
	reader, err := r.keys.frameReader()
	if err != nil {
		return nil, errDamaged
	}
	all := map[uint64]*exchange{}
	for _, m := range r.messages {
		f, err := reader.read(m)
		if err != nil {
			return nil, errDamaged
		}
		e := all[f.Seq]
		if e == nil {
			e = &exchange{ask: map[int][]byte{}, answer: map[int][]byte{}, hops: map[int][]byte{}}
			all[f.Seq] = e
		}
		switch f.Kind {
		case protocol.Ask:
			e.ask[f.Part] = f.Body
		case protocol.Answer:
			e.answer[f.Part] = f.Body
			e.answerParts = f.Parts
		case protocol.Ring:
			e.hops[f.Part] = f.Body
		default:
		}
	}
	if all[openingSeq] == nil {
		return nil, errDamaged
	}
	return all, nil
}
