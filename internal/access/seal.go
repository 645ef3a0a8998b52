package access

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
)

// A Pass is the content of a download link. It lets its bearer make one fixed request as a
// caller, any number of times, until it expires.
type Pass struct {
	Caller   string    `json:"caller"`
	Expires  time.Time `json:"expires"`
	Request  []byte    `json:"request"`
	FileName string    `json:"file_name"`
}

// A sealedPass also holds the Credential of its maker's Identity.
type sealedPass struct {
	Pass
	Credential []byte `json:"credential,omitempty"`
}

// A Sealer turns passes into text that can be neither read nor forged without its secret.
type Sealer struct{ aead cipher.AEAD }

// NewSealer takes a secret of any length.
func NewSealer(secret string) (Sealer, error) {
	key := sha256.Sum256([]byte("rowstream link 1\x00" + secret))
	block, err := aes.NewCipher(key[:])
	if err != nil {
		return Sealer{}, err
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	return Sealer{aead}, err
}

// Seal returns text that is safe in a URL. The pass stops working if its maker's credential is revoked.
func (s Sealer) Seal(pass Pass, maker Identity) (string, error) {
	plain, err := json.Marshal(sealedPass{Pass: pass, Credential: maker.Credential})
	if err != nil {
		return "", err
	}
	sealed := s.aead.Seal(nil, nil, plain, nil) //nolint:gosec // The cipher draws its own nonce.
	return base64.RawURLEncoding.EncodeToString(sealed), nil
}

// Open returns a pass that has not expired, and whose maker is still accepted.
func (s Sealer) Open(text string, accepts func(maker Identity) bool) (Pass, error) {
	sealed, err := s.decrypt(text)
	if err != nil {
		return Pass{}, fault.New(fault.AccessDenied, "the link is damaged, or was not made with this server's key")
	}
	if time.Now().After(sealed.Expires) {
		return Pass{}, fault.New(fault.AccessDenied, "the link has expired")
	}
	if !accepts(Identity{Caller: sealed.Caller, Credential: sealed.Credential}) {
		return Pass{}, fault.New(fault.AccessDenied, "the link was made with a credential that has been revoked")
	}
	return sealed.Pass, nil
}

func (s Sealer) decrypt(text string) (sealedPass, error) {
	encrypted, err := base64.RawURLEncoding.Strict().DecodeString(text)
	if err != nil {
		return sealedPass{}, err
	}
	plain, err := s.aead.Open(nil, nil, encrypted, nil)
	if err != nil {
		return sealedPass{}, err
	}
	var sealed sealedPass
	err = json.Unmarshal(plain, &sealed)
	return sealed, err
}
