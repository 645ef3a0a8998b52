package wire

import "google.golang.org/protobuf/encoding/protowire"

// The fields that the streaming messages share.
const (
	recordsField protowire.Number = 2
	textField    protowire.Number = 6
	dataField    protowire.Number = 7
)

// The tags that are read and written without generated code. A tag is the field's number
// shifted left by three bits, plus its wire type. Each of these takes one byte.
const (
	recordTag = byte(recordsField)<<3 | byte(protowire.BytesType)
	textTag   = byte(textField)<<3 | byte(protowire.BytesType)
	dataTag   = byte(dataField)<<3 | byte(protowire.BytesType)

	// These are the tags of rowstream.v1.Record. Nulls may come packed or one by one.
	offsetTag      = 1<<3 | byte(protowire.VarintType)
	fieldTag       = 2<<3 | byte(protowire.BytesType)
	packedNullsTag = 3<<3 | byte(protowire.BytesType)
	nullTag        = 3<<3 | byte(protowire.VarintType)
)

// varintMore is the bit of a varint's byte that says another byte follows. So it is also
// the smallest number that takes two bytes. The other seven bits, varintBits, hold the
// number, lowest bits first.
const (
	varintMore = 0x80
	varintBits = 0x7f
)

// A field locates one protobuf field. Its positions count from the first byte of its tag.
type field struct {
	// tag is 0 for a tag that does not fit in one byte.
	tag byte
	// start and end bound the value. A length prefix lies before start.
	start, end int
}

// nextField locates the field at the start of p, and reports whether it is
// well formed.
func nextField(p []byte) (field, bool) {
	number, kind, start := protowire.ConsumeTag(p)
	if start < 0 || number > protowire.MaxValidNumber {
		return field{}, false
	}
	size := protowire.ConsumeFieldValue(number, kind, p[start:])
	if size < 0 {
		return field{}, false
	}
	f := field{start: start, end: start + size}
	if tag := protowire.EncodeTag(number, kind); tag < varintMore {
		f.tag = byte(tag)
	}
	if kind == protowire.BytesType {
		_, prefix := protowire.ConsumeVarint(p[start:])
		f.start += prefix
	}
	return f, true
}

// shortDelimited is the fast path of nextField. It bounds the value of a length-delimited
// field that has the given tag and a length of one or two bytes, so under 16 KiB.
// It returns an end of 0 for anything else, well formed or not, and also if p has fewer
// than three bytes. The caller then falls back to nextField.
func shortDelimited(p []byte, tag byte) (start, end int) {
	if len(p) < 3 || p[0] != tag {
		return 0, 0
	}
	start, end = 2, 2+int(p[1])
	if p[1] >= varintMore {
		if p[2] >= varintMore {
			return 0, 0
		}
		start, end = 3, 3+int(p[1]&varintBits)+int(p[2])<<7
	}
	if end > len(p) {
		return 0, 0
	}
	return start, end
}
