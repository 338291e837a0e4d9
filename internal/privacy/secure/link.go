package secure

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
)

// Link is what two processes share to protect the frames between them.
type Link struct {
	// TagKey authenticates a readable frame.
	TagKey []byte
	// Cipher encrypts a frame. A link outlives its sessions, so each nonce is drawn at random.
	Cipher cipher.AEAD
}

// Link derives the keys shared with the holder of a public key.
func (k Key) Link(public []byte) (*Link, error) {
	shared, err := k.Shared(public)
	if err != nil {
		return nil, err
	}
	tagKey, err := hkdf.Key(sha256.New, shared, nil, "flexhood link", sha256.Size)
	if err != nil {
		return nil, err
	}
	cipherKey, err := hkdf.Key(sha256.New, shared, nil, "flexhood frames", sha256.Size)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(cipherKey)
	if err != nil {
		return nil, err
	}
	gcm, err := cipher.NewGCMWithRandomNonce(block)
	return &Link{TagKey: tagKey, Cipher: gcm}, err
}
