package schema

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/jsoncheck"
)

var (
	objectKind = collectionKind(record.Object, &funcCodec{"a JSON object", jsonParser('{')})
	arrayKind  = collectionKind(record.Array, &funcCodec{"a JSON array", jsonParser('[')})
	listKind   = kind{column: record.List, newCodec: newListCodec, canonical: arrayKind.canonical, length: countItems}
)

func collectionKind(column record.Type, c codec) kind {
	k := plainKind(column, c, nil)
	k.length = countItems
	return k
}

// jsonParser returns a parser of the JSON values that start with a bracket. It compacts them.
func jsonParser(opening byte) func(scratch, text []byte) ([]byte, bool) {
	return func(scratch, text []byte) ([]byte, bool) {
		if len(text) == 0 || text[0] != opening {
			return scratch, false
		}
		out := bytes.NewBuffer(scratch)
		err := json.Compact(out, text)
		return out.Bytes(), err == nil
	}
}

// A depthLimitedCodec refuses JSON that is nested deeper than a limit.
type depthLimitedCodec struct {
	codec
	limit int
}

func (c depthLimitedCodec) read(scratch, text []byte) ([]byte, bool) {
	if _, depth := measureJSON(text); depth > c.limit {
		return scratch, false
	}
	return c.codec.read(scratch, text)
}

func (c depthLimitedCodec) explain(text []byte) string {
	if _, depth := measureJSON(text); depth > c.limit {
		return fmt.Sprintf("is nested deeper than the limit of %d levels (limits.json_depth)", c.limit)
	}
	return c.codec.explain(text)
}

// measureJSON counts the commas of the outermost array or object, and the deepest level of nesting.
func measureJSON(text []byte) (commas, deepest int) {
	depth, inString := 0, false
	for i := 0; i < len(text); i++ {
		c := text[i]
		switch {
		case c == '\\':
			i++
		case c == '"':
			inString = !inString
		case inString: // Brackets and commas in a string do not count.
		case c == '{' || c == '[':
			depth++
			deepest = max(deepest, depth)
		case c == '}' || c == ']':
			depth--
		case c == ',' && depth == 1:
			commas++
		}
	}
	return commas, deepest
}

// countItems counts the items of a compact JSON array, or the members of an object.
func countItems(compact []byte) int {
	if len(compact) == len("[]") {
		return 0
	}
	commas, _ := measureJSON(compact)
	return commas + 1
}

// maxJSONSchemaDepth bounds the nesting of a JSON Schema, whose time to compile is cubic in that.
const maxJSONSchemaDepth = 200

func parseJSONSchema(f *field, argument json.RawMessage) (predicate, string, error) {
	if !f.kind.isCollection() {
		return nil, "", f.inapplicable()
	}
	if _, depth := measureJSON(argument); depth > maxJSONSchemaDepth {
		return nil, "", fault.New(fault.LimitExceeded,
			"it is nested deeper than the limit of %d levels", maxJSONSchemaDepth)
	}
	compiled, err := jsoncheck.Compile(argument, f.plan)
	f.metered = true
	checker := f.json
	return func(value []byte) bool { return checker.Passes(compiled, value) }, `does not pass its "jsonSchema"`, err
}
