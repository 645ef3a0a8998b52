package wire

import "github.com/rowstream/rowstream/internal/record"

// A View is one record within the message that an Inbound holds. It copies no text, and
// is valid until the next call of Next or RecvMsg. It trusts the sender that fields are UTF-8.
type View struct {
	Offset int64
	// Data is the encoded record, and Cells locate the fields in it. A null is an empty
	// cell whose position is in Nulls.
	Data  []byte
	Cells []record.Cell
	Nulls []int32

	parsed parsedRecord
}

// Next moves to the next record of in, which must have one. It fails with ErrMalformed.
func (v *View) Next(in *Inbound) error {
	start, end := shortDelimited(in.records, recordTag)
	if end == 0 {
		start, end = nextRecord(in.records)
	}
	p := in.records[start:end]
	parsed := &v.parsed
	// The record is expected to have as many fields as the one before.
	offset, tail := locateCanonical(p, v.Cells)
	v.Offset = offset
	switch {
	case tail == len(p):
		v.Nulls = nil
	case tail >= 0 && parsed.parseOnlyNulls(p[tail:]):
		v.Nulls = parsed.nulls
	case parsed.parse(p) && parsed.columns() <= record.MaxColumns:
		v.Offset = parsed.offset
		v.Cells = parsed.cells
		v.Nulls = parsed.nulls
	default:
		return ErrMalformed
	}
	v.Data = p
	in.records = in.records[end:]
	return nil
}

// locateCanonical is the fast path for a record in the order that encoders write: an
// optional offset, then len(cells) fields, each under 16 KiB. It fills in cells and returns
// where the fields end, or -1 for another layout. decodeCanonical does the same for strings.
func locateCanonical(p []byte, cells []record.Cell) (offset int64, at int) {
	offset, at = leadingOffset(p)
	if at < 0 {
		return 0, -1
	}
	for i := range cells {
		// Written like this, the test lets the compiler drop its own bounds checks.
		if uint(at) >= uint(len(p)) || uint(at+1) >= uint(len(p)) {
			return 0, -1
		}
		tag := p[at]
		size := int(p[at+1])
		if tag != fieldTag {
			return 0, -1
		}
		at += 2
		if size >= varintMore {
			if uint(at) >= uint(len(p)) || p[at] >= varintMore {
				return 0, -1
			}
			size = size&varintBits | int(p[at])<<7
			at++
		}
		cells[i] = record.Cell{Off: uint32(at), Len: int32(size)}
		at += size
	}
	if at > len(p) {
		return 0, -1
	}
	return offset, at
}
