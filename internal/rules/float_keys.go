package rules

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strconv"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill/keyset"
	"github.com/rowstream/rowstream/internal/value/order"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// A dataset may hold keys in which a duration's seconds were added up as floats, so that PT1.1H is
// 3960.0000000000005. For nearly all durations that is the exact key too. This file looks up the others.

// hasStoredWithFloats reports whether the destination holds a row's key in that form. The exact
// form must be in c.encoded.
func (c *keyChecker) hasStoredWithFloats(
	k *key, b *record.Batch, row int, fingerprint func([]byte) keyset.Fingerprint,
) (bool, error) {
	if c.stored == nil || !slices.Contains(k.types, record.Duration) {
		return false, nil
	}
	c.encodedWithFloats = k.encodeWithFloats(c.encodedWithFloats, b, row)
	if bytes.Equal(c.encodedWithFloats, c.encoded) {
		return false, nil
	}
	return c.stored.Has(fingerprint(c.encodedWithFloats))
}

// encodeWithFloats is key.encode for that form, and for a row in which no column of the key is null.
func (k *key) encodeWithFloats(dst []byte, b *record.Batch, row int) []byte {
	dst = binary.BigEndian.AppendUint32(dst[:0], k.tag)
	for i, column := range k.columns {
		c := b.Cell(row, column)
		if k.types[i] != record.Duration {
			dst = order.AppendIdentity(dst, b, c, k.types[i])
			continue
		}
		seconds, _ := textform.DurationSeconds(b.Bytes(c))
		var buffer [32]byte
		dst = order.AppendValue(dst, strconv.AppendFloat(buffer[:0], seconds, 'e', -1, 64), record.Number)
	}
	return dst
}
