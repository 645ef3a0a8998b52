package store

import (
	"cmp"
	"errors"
	"unicode/utf8"

	"google.golang.org/protobuf/encoding/protowire"
)

var errInvalidText = errors.New("a summary or a rejection holds text that is not UTF-8")

// An encoder appends fields in the protobuf wire format. Its methods whose names start with
// "optional" write nothing for a zero value.
type encoder struct {
	buf []byte
	// err is set once any field has been refused.
	err error
}

func (e *encoder) integer(number protowire.Number, value int64) {
	e.buf = protowire.AppendTag(e.buf, number, protowire.VarintType)
	e.buf = protowire.AppendVarint(e.buf, uint64(value))
}

func (e *encoder) optionalInteger(number protowire.Number, value int64) {
	if value != 0 {
		e.integer(number, value)
	}
}

// text refuses what is not UTF-8, since a protobuf parser would not read it back.
func (e *encoder) text(number protowire.Number, value string) {
	if !utf8.ValidString(value) {
		e.err = errInvalidText
	}
	e.buf = protowire.AppendTag(e.buf, number, protowire.BytesType)
	e.buf = protowire.AppendString(e.buf, value)
}

func (e *encoder) optionalText(number protowire.Number, value string) {
	if value != "" {
		e.text(number, value)
	}
}

func (e *encoder) optionalPacked(number protowire.Number, values []int32) {
	if len(values) == 0 {
		return
	}
	size := 0
	for _, value := range values {
		size += protowire.SizeVarint(uint64(value))
	}
	e.buf = protowire.AppendTag(e.buf, number, protowire.BytesType)
	e.buf = protowire.AppendVarint(e.buf, uint64(size))
	for _, value := range values {
		e.buf = protowire.AppendVarint(e.buf, uint64(value))
	}
}

// nested writes all that another encoder holds as one field.
func (e *encoder) nested(number protowire.Number, inner encoder) {
	e.err = cmp.Or(e.err, inner.err)
	e.buf = protowire.AppendTag(e.buf, number, protowire.BytesType)
	e.buf = protowire.AppendBytes(e.buf, inner.buf)
}

// A field is one that has been read. Its value is in integer or in bytes, by its wire type.
type field struct {
	number  int
	integer int64
	// bytes is a part of the data that is being read.
	bytes []byte
}

// eachField calls visit for each field of an encoded message, and stops at the first error.
func eachField(data []byte, visit func(field) error) error {
	for len(data) > 0 {
		number, wireType, size := protowire.ConsumeTag(data)
		if size < 0 {
			return protowire.ParseError(size)
		}
		data = data[size:]
		f := field{number: int(number)}
		switch wireType {
		case protowire.VarintType:
			var value uint64
			value, size = protowire.ConsumeVarint(data)
			f.integer = int64(value)
		case protowire.BytesType:
			f.bytes, size = protowire.ConsumeBytes(data)
		default:
			size = protowire.ConsumeFieldValue(number, wireType, data)
		}
		if size < 0 {
			return protowire.ParseError(size)
		}
		data = data[size:]
		if err := visit(f); err != nil {
			return err
		}
	}
	return nil
}

// appendUnpacked appends the integers of a packed field to values.
func appendUnpacked(values []int32, packed []byte) ([]int32, error) {
	for len(packed) > 0 {
		value, size := protowire.ConsumeVarint(packed)
		if size < 0 {
			return nil, protowire.ParseError(size)
		}
		values = append(values, int32(value))
		packed = packed[size:]
	}
	return values, nil
}
