package keyset

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"hash/crc32"
	"testing"
)

// writeABC returns a run of both fingerprints of the key "abc".
func writeABC(t *testing.T) ([]byte, Shape) {
	t.Helper()
	var out bytes.Buffer
	shape, err := Write(&out, 2, func(yield func(Fingerprint, error) bool) {
		if yield(Shared([]byte("abc")), nil) {
			yield(Unique([]byte("abc")), nil)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes(), shape
}

func TestARunHasTheStoredLayout(t *testing.T) {
	// By FIPS 180-4's example, the SHA-256 of "abc" starts with ba7816bf8f01cfea414140de5dae2223.
	body, err := hex.DecodeString("00000002" + "0000000000000000" +
		"ba7816bf8f01cfea414140de5dae2222" + "ba7816bf8f01cfea414140de5dae2223")
	if err != nil {
		t.Fatal(err)
	}
	want := make([]byte, 1024)
	copy(want[4:], body)
	binary.BigEndian.PutUint32(want, crc32.Checksum(want[4:], crc32.MakeTable(crc32.Castagnoli)))

	got, shape := writeABC(t)
	if !bytes.Equal(got, want) {
		t.Errorf("the run is %x, want %x", got, want)
	}
	if shape != (Shape{Fingerprints: 2, Homes: 1, Pages: 1}) {
		t.Errorf("the shape is %+v", shape)
	}
}

func TestADamagedPageIsAnError(t *testing.T) {
	sound, shape := writeABC(t)
	flipped := bytes.Clone(sound)
	flipped[len(flipped)-1] ^= 1
	for name, data := range map[string][]byte{"a flipped bit": flipped, "a cut page": sound[:100], "no page": nil} {
		t.Run(name, func(t *testing.T) {
			run := Run{Shape: shape, File: bytes.NewReader(data)}
			if _, err := run.Has(Unique([]byte("abc"))); !errors.Is(err, ErrDamaged) {
				t.Errorf("Has gave %v", err)
			}
			var lastErr error
			for _, err := range Read(bytes.NewReader(data), shape) {
				lastErr = err
			}
			if !errors.Is(lastErr, ErrDamaged) {
				t.Errorf("Read gave %v", lastErr)
			}
		})
	}
}
