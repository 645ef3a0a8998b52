package csv

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
)

// This file is the writer's quick path, for a one-byte delimiter and an empty null. It copies and tests
// eight bytes at a time.

// wordBytes is how many bytes appendPlainRows copies and tests at a time.
const wordBytes = 8

const (
	// trustedRows is how many rows are written before their special bytes are counted.
	// It bounds what is written in vain.
	trustedRows = 64
	// leastAdjacent is the number of adjacent fields from which copying them together pays.
	leastAdjacent = 4
)

// appendPlainRows is AppendRows on the quick path.
func (w *Writer) appendPlainRows(dst []byte, b *record.Batch, from, to int) []byte {
	isTrusted := from < to && w.adjacentCells(b.Data, b.Row(from)) >= leastAdjacent
	for isTrusted && from < to {
		start := len(dst)
		end := min(from+trustedRows, to)
		dst, isTrusted = w.appendTrustedRows(dst, b, from, end)
		if isTrusted {
			from = end
		} else {
			dst = dst[:start]
		}
	}
	for row := from; row < to; row++ {
		dst, _ = w.appendEach(dst, b, b.Row(row))
		// The line end replaces the last delimiter.
		dst = append(dst[:len(dst)-1], w.lineEnd...)
	}
	return dst
}

// appendTrustedRows is for rows whose first fields still lie in Data as they were read, as they do after a filter
// or beside a computed column. Those were not in quotes, so it copies them together and untested. It then
// counts the special bytes in all that it has written, and reports false if they brought any along.
func (w *Writer) appendTrustedRows(dst []byte, b *record.Batch, from, to int) ([]byte, bool) {
	start := len(dst)
	expected := (to - from) * (b.Width - 1 + w.countSpecial([]byte(w.lineEnd)))
	for row := from; row < to; row++ {
		cells := b.Row(row)
		if count := w.adjacentCells(b.Data, cells); count > 1 {
			last := cells[count-1]
			dst = append(dst, b.Data[cells[0].Off:last.Off+uint32(last.Len)]...)
			dst = append(dst, w.delimiter[0])
			cells = cells[count:]
		}
		var special int
		dst, special = w.appendEach(dst, b, cells)
		expected += special
		dst = append(dst[:len(dst)-1], w.lineEnd...)
	}
	return dst, w.countSpecial(dst[start:]) == expected
}

// countSpecial counts the bytes that would make a field need quotes.
func (w *Writer) countSpecial(text []byte) int {
	count := 0
	for i := range len(w.special) {
		count += bytes.Count(text, []byte{w.special[i]})
	}
	return count
}

// adjacentCells counts the first cells that follow each other with only a delimiter between them.
func (w *Writer) adjacentCells(data []byte, cells []record.Cell) int {
	delimiter := w.delimiter[0]
	count := 1
	for ; count < len(cells); count++ {
		last := cells[count-1]
		end := last.Off + uint32(last.Len)
		if last.Len <= 0 || cells[count].Len <= 0 || cells[count].Off != end+1 || data[end] != delimiter {
			break
		}
	}
	return count
}

// appendEach appends cells one by one, each with a delimiter after it. It also returns the number of
// special bytes that it has written, apart from those delimiters.
func (w *Writer) appendEach(dst []byte, b *record.Batch, cells []record.Cell) (_ []byte, special int) {
	data := b.Data
	delimiter := w.delimiter[0]
	for _, c := range cells {
		off := int(c.Off)
		n := int(c.Len)
		start := len(dst)
		if n > 0 && off+n+wordBytes <= len(data) {
			if cap(dst)-start < n+wordBytes {
				dst = slices.Grow(dst, n+wordBytes)
			}
			out := dst[start : start+n+wordBytes]
			if w.copyPlain(out, data[off:off+n+wordBytes], n) {
				out[n] = delimiter
				dst = dst[:start+n+1]
				continue
			}
		}
		// This field is empty, may need quotes, or ends too near the end of Data.
		if n > 0 || w.marksNull {
			dst = w.appendField(dst, b, c)
		}
		if len(dst)-start > max(n, 0) {
			special += w.countSpecial(dst[start:])
		}
		dst = append(dst, delimiter)
	}
	return dst, special
}

// copyPlain copies n bytes, and up to seven more. It reports false, and may stop early,
// if one of the n is the delimiter, a quote or a control character up to CR.
func (w *Writer) copyPlain(out, in []byte, n int) bool {
	for i := 0; ; i += wordBytes {
		word := binary.LittleEndian.Uint64(in[i:])
		binary.LittleEndian.PutUint64(out[i:], word)
		// (x - everyByte*k) &^ x sets the top bit of the first byte of x that is below k, and
		// of no byte before it. After the XOR, a byte that matched is below 1.
		quotes := word ^ (everyByte * '"')
		delimiters := word ^ w.delimiterWord
		controls := (word - everyByte*('\r'+1)) &^ word
		found := ((quotes-everyByte)&^quotes | (delimiters-everyByte)&^delimiters | controls) & highBits
		if rest := n - i; rest <= wordBytes {
			// The shift drops the bytes that lie beyond the field.
			return found<<((64-8*rest)&63) == 0
		}
		if found != 0 {
			return false
		}
	}
}
