package protocol

import (
	"crypto/cipher"
	"errors"
)

// encryptedMark starts an encrypted message. MessagePack never uses this byte, so no readable frame starts with it.
const encryptedMark = 0xc1

var errForged = errors.New("forged or altered: it does not match the sender's key in the roster")

// IsEncrypted tells what Encrypt wrote from what Pack did.
func IsEncrypted(data []byte) bool { return len(data) > 0 && data[0] == encryptedMark }

// Encrypt is Pack for version 2 under secure privacy. It hides the whole frame, and authenticates its subject too.
// The link's cipher must draw its own nonces.
func (f *Frame) Encrypt(link cipher.AEAD, subject string) []byte {
	plain := f.encode()
	data := append(make([]byte, 0, 1+len(plain)+link.Overhead()), encryptedMark)
	return link.Seal(data, nil, plain, []byte(subject))
}

// Decrypt checks and decodes what Encrypt wrote.
func Decrypt(link cipher.AEAD, subject string, data []byte) (*Frame, error) {
	if !IsEncrypted(data) {
		return nil, errTruncated
	}
	plain, err := link.Open(nil, nil, data[1:], []byte(subject))
	if err != nil {
		return nil, errForged
	}
	return decodeFrame(plain)
}
