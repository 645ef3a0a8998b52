package wire

import (
	"encoding/binary"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/rowstream/rowstream/internal/record"
)

// A parsedRecord locates the parts of one encoded rowstream.v1.Record. Each parse reuses
// the slices of the one before.
type parsedRecord struct {
	offset int64
	// cells locate the fields in the record's bytes, and size is the sum of their lengths.
	cells []record.Cell
	size  int
	nulls []int32
}

// parse reads a record however it was encoded, and reports whether it is well formed.
// As protobuf requires, it takes the parts in any order and skips unknown ones.
//
// To bound its memory it stops, and returns true, once columns exceeds record.MaxColumns.
// So the caller must check that limit.
func (r *parsedRecord) parse(p []byte) bool {
	r.offset = 0
	r.cells = r.cells[:0]
	r.size = 0
	r.nulls = r.nulls[:0]
	for at := 0; at < len(p) && r.columns() <= record.MaxColumns; {
		f := field{tag: fieldTag}
		f.start, f.end = shortDelimited(p[at:], fieldTag)
		if f.end == 0 {
			var ok bool
			f, ok = nextField(p[at:])
			if !ok {
				return false
			}
		}
		start, end := at+f.start, at+f.end
		switch f.tag {
		case fieldTag:
			r.cells = append(r.cells, record.Cell{Off: uint32(start), Len: int32(end - start)})
			r.size += end - start
		case offsetTag:
			offset, _ := protowire.ConsumeVarint(p[start:end])
			r.offset = int64(offset)
		case nullTag, packedNullsTag:
			if !r.parseNulls(p[start:end]) {
				return false
			}
		}
		at = end
	}
	return true
}

// parseNulls appends the varints in p to nulls, and reports whether they are well formed.
func (r *parsedRecord) parseNulls(p []byte) bool {
	for len(p) > 0 && len(r.nulls) <= record.MaxColumns {
		position, n := protowire.ConsumeVarint(p)
		if n < 0 {
			return false
		}
		r.nulls = append(r.nulls, int32(position))
		p = p[n:]
	}
	return true
}

// parseOnlyNulls reports whether p, which is not empty, is one packed list of nulls and
// nothing else. If so, the list replaces nulls.
func (r *parsedRecord) parseOnlyNulls(p []byte) bool {
	start, end := shortDelimited(p, packedNullsTag)
	r.nulls = r.nulls[:0]
	return end == len(p) && r.parseNulls(p[start:end])
}

// leadingOffset reads the offset at the start of a record, and returns where it ends.
// For a record that starts with something else, both are 0. The end is -1 if the offset
// is cut short, or takes all ten bytes of a varint, as a negative one does.
func leadingOffset(p []byte) (offset int64, at int) {
	if len(p) == 0 || p[0] != offsetTag {
		return 0, 0
	}
	for at = 1; at < min(len(p), binary.MaxVarintLen64); at++ {
		// The mask changes nothing, but spares the compiler's check of the shift.
		offset |= int64(p[at]&varintBits) << (uint(7*at-7) & 63)
		if p[at] < varintMore {
			return offset, at + 1
		}
	}
	return 0, -1
}

// columns returns the number of fields or of nulls, whichever is greater.
func (r *parsedRecord) columns() int { return max(len(r.cells), len(r.nulls)) }
