package jsoncheck

import (
	"bytes"
	"errors"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/rules/meter"
)

// maxParts bounds a schema's parts, which are its objects, arrays and booleans. The library's
// time to compile is quadratic in their number.
const maxParts = 10_000

// These estimate the memory of a compiled schema, with what the library needs for a moment to make it.
const (
	// sourceBytes is for each byte of the text, and valueBytes for each value or key.
	sourceBytes = 8
	valueBytes  = 160
	// partBytes is for each part.
	partBytes = 1 << 10
	// pathBytes is for each byte of each value's JSON pointer.
	pathBytes = 6
	// digitBytes is for each digit of a number. It is high to stand for the time as well.
	digitBytes = 16
)

// A Schema is a compiled JSON Schema.
type Schema struct{ root *jsonschema.Schema }

// noLoader keeps a JSON Schema from reading a file or a URL.
type noLoader struct{}

func (noLoader) Load(string) (any, error) {
	return nil, errors.New("a reference must stay within the schema")
}

// Compile compiles a JSON Schema, whose text must be valid JSON, and counts it in a plan.
func Compile(source []byte, plan *meter.Plan) (*Schema, error) {
	if err := reserve(source, plan); err != nil {
		return nil, err
	}
	const location = "rowstream:///jsonSchema"
	compiler := jsonschema.NewCompiler()
	compiler.UseLoader(noLoader{})
	// The library would report the plan's refusal as a malformed pattern.
	var refusal error
	compiler.UseRegexpEngine(func(source string) (jsonschema.Regexp, error) {
		if refusal != nil {
			return nil, refusal
		}
		pattern, err := plan.Pattern(source)
		if meter.IsRefusal(err) {
			refusal = err
		}
		return pattern, err
	})
	decoded, err := jsonschema.UnmarshalJSON(bytes.NewReader(source))
	if err == nil {
		err = compiler.AddResource(location, decoded)
	}
	if err != nil {
		return nil, err
	}
	root, err := compiler.Compile(location)
	if refusal != nil {
		return nil, refusal
	}
	if err != nil {
		message := strings.ReplaceAll(firstCauses(err), "rowstream:///", "")
		return nil, errors.New(strings.Join(strings.Fields(message), " "))
	}
	return &Schema{root}, nil
}

// firstCauses describes an error. A schema that breaks its draft's rules may have a cause for each of its values.
func firstCauses(err error) string {
	var invalid *jsonschema.SchemaValidationError
	var causes *jsonschema.ValidationError
	if errors.As(err, &invalid) && errors.As(invalid.Err, &causes) {
		const shown = 100
		prune(causes, shown)
	}
	return err.Error()
}

// prune keeps at most room causes, at any depth, and returns the room that is left.
func prune(err *jsonschema.ValidationError, room int) int {
	for i, cause := range err.Causes {
		if room == 0 {
			err.Causes = err.Causes[:i]
			break
		}
		room = prune(cause, room-1)
	}
	return room
}

// reserve counts what compiling will take, before any of it is taken.
func reserve(source []byte, plan *meter.Plan) error {
	tokens, keys, _ := measure(source)
	if err := plan.Reserve(len(source)*sourceBytes + tokens*valueBytes); err != nil {
		return err
	}
	var size schemaSize
	size.doc.index(source, tokens, keys)
	size.add(rootValue, 0)
	if size.parts > maxParts {
		return fault.New(fault.LimitExceeded,
			"it has %d objects, arrays and booleans, over the limit of %d", size.parts, maxParts)
	}
	return plan.Reserve(size.parts*partBytes + size.paths*pathBytes + size.digits*digitBytes)
}

// A schemaSize sums what the length of a schema's text does not show.
type schemaSize struct {
	doc                  document
	parts, paths, digits int
}

// add counts a value and its contents. The value's JSON pointer is about path bytes long.
func (s *schemaSize) add(v value, path int) {
	const levelBytes = 4
	s.paths += path
	switch s.doc.kind(v) {
	case object:
		s.parts++
		for _, key := range s.doc.keysOf(v) {
			s.add(key.member(), path+levelBytes+s.doc.length(key))
		}
	case array:
		s.parts++
		for _, item := range s.doc.items(v) {
			s.add(item, path+levelBytes)
		}
	case boolean:
		s.parts++
	case number:
		s.digits += digitsOf(s.doc.bytes(v))
	case null, text:
	}
}
