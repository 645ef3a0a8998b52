package wire

import (
	"errors"
	"slices"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/rowstream/rowstream/internal/fault"
)

// MaxDepth is how deeply the messages of a request may be nested. A JSON object
// in a google.protobuf.Struct takes three levels, and an array two.
const MaxDepth = 1000

var (
	errTooCostly = errors.New("too costly")
	errTooDeep   = errors.New("too deep")
)

// Cost estimates the memory, in bytes, that a message takes once it is decoded,
// without decoding it. It counts structs, lists and maps, which can take a
// hundred times their encoded size. It leaves out the content of strings, which
// cannot take more than its encoded size.
//
// It adds what parsing the JSON in a field such as schema_json will take. Such
// text has a limit of its own, so it raises the cost to limit at most.
//
// It stops with fault.LimitExceeded as soon as the cost passes limit or the
// nesting passes MaxDepth, and with fault.InvalidRequest where the bytes are not
// protobuf. The error names the field.
func Cost(message protoreflect.MessageDescriptor, encoded []byte, limit int64) (int64, error) {
	if len(encoded) == 0 {
		return 0, nil
	}
	e := costEstimator{limit: limit}
	err := e.addMessage(layoutOf(message), encoded, 1)
	switch {
	case err == nil:
		return min(e.cost+e.jsonCost, limit), nil
	case errors.Is(err, errTooCostly):
		return 0, TooCostly(e.place(), limit)
	case errors.Is(err, errTooDeep):
		return 0, fault.New(fault.LimitExceeded,
			"%s is nested deeper than the limit of %d messages", e.place(), MaxDepth)
	default:
		return 0, fault.New(fault.InvalidRequest, "%s is %w", e.place(), err)
	}
}

// TooCostly is the error for a part of a request whose cost passes limit.
func TooCostly(place string, limit int64) error {
	const format = "%s has too many values: decoding them would take more than the limit of %s"
	return fault.New(fault.LimitExceeded, format, place, fault.Size(limit))
}

// A costEstimator adds up the cost of one message.
type costEstimator struct {
	// cost is that of the message itself, and jsonCost that of parsing the JSON text in it.
	cost, jsonCost int64
	limit          int64
	// path names the fields around a failure, innermost first.
	path []string
}

// addMessage adds the cost of the fields in p. The outermost message has depth 1.
func (e *costEstimator) addMessage(layout *layout, p []byte, depth int) error {
	if depth > MaxDepth {
		return errTooDeep
	}
	hasMap := false
	for len(p) > 0 {
		number, kind, value, size := consumeField(p)
		if size < 0 {
			return ErrMalformed
		}
		p = p[size:]
		field := layout.field(number)
		if field.isMap && !hasMap {
			hasMap = true
			e.cost += mapBytes
		}
		if err := e.addField(field, kind, value, depth); err != nil {
			e.path = append(e.path, field.name)
			return err
		}
	}
	return nil
}

// addField adds the cost of one occurrence of a field, with all that it holds.
func (e *costEstimator) addField(field *fieldLayout, kind protowire.Type, value []byte, depth int) error {
	count := 1
	if field.packable && kind == protowire.BytesType {
		count = max(len(value), 1) // Each packed number takes at least a byte.
	}
	e.cost += int64(count) * field.cost
	if e.cost > e.limit {
		return errTooCostly
	}
	if field.isJSON {
		cost, err := JSONCost(value)
		if err != nil {
			cost = e.limit
		}
		e.jsonCost += cost
	}
	if field.message == nil || kind != protowire.BytesType {
		return nil
	}
	return e.addMessage(field.message, value, depth+1)
}

// place names where the costEstimator stopped, such as "the request's query.steps".
func (e *costEstimator) place() string {
	const maxNames = 4
	path := slices.DeleteFunc(e.path, func(name string) bool { return name == "" })
	if len(path) == 0 {
		return "the request"
	}
	slices.Reverse(path)
	return "the request's " + strings.Join(path[:min(len(path), maxNames)], ".")
}

// consumeField reads the field at the start of p. It gives a value only for a
// field that has a length. A negative size means that the field is malformed.
func consumeField(p []byte) (number protowire.Number, kind protowire.Type, value []byte, size int) {
	number, kind, tagSize := protowire.ConsumeTag(p)
	if tagSize < 0 {
		return 0, 0, nil, -1
	}
	if kind == protowire.BytesType {
		value, size = protowire.ConsumeBytes(p[tagSize:])
	} else {
		size = protowire.ConsumeFieldValue(number, kind, p[tagSize:])
	}
	if size < 0 {
		return 0, 0, nil, -1
	}
	return number, kind, value, tagSize + size
}
