package schema

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/rowstream/rowstream/internal/jsontext"
	"github.com/rowstream/rowstream/internal/record"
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

// A shallowCodec refuses JSON that is nested deeper than a limit.
type shallowCodec struct {
	codec
	limit int
}

func (c shallowCodec) read(scratch, text []byte) ([]byte, bool) {
	if _, depth := measureJSON(text); depth > c.limit {
		return scratch, false
	}
	return c.codec.read(scratch, text)
}

func (c shallowCodec) explain(text []byte) string {
	if _, depth := measureJSON(text); depth > c.limit {
		return fmt.Sprintf("is nested deeper than the limit of %d levels (limits.json_depth)", c.limit)
	}
	return c.codec.explain(text)
}

// measureJSON counts the commas of the outermost array or object, and the levels.
func measureJSON(text []byte) (commas, deepest int) {
	depth, inString := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"':
			inString = !inString
		case inString:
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

func countItems(compact []byte) int {
	if len(compact) == 2 {
		return 0
	}
	commas, _ := measureJSON(compact)
	return commas + 1
}

// A listCodec reads delimited items as a JSON array.
type listCodec struct {
	delimiter string
	itemType  string
	kind      *kind
	item      codec
}

func newListCodec(format string, o object) (codec, error) {
	c := &listCodec{delimiter: ",", itemType: "string"}
	err := errors.Join(refuseFormat(format), decode(o, "delimiter", "a string", &c.delimiter), decode(o, "itemType", "a string", &c.itemType))
	items := map[string]*kind{"string": &stringKind, "integer": &integerKind, "number": &numberKind, "boolean": &booleanKind, "date": &dateKind, "time": &timeKind, "datetime": &datetimeKind}
	if c.kind = items[c.itemType]; err != nil || c.kind == nil || c.delimiter == "" {
		return nil, cmp.Or(err, fmt.Errorf(`"delimiter" must not be empty, and "itemType" must be one of %s`, keysOf(items)))
	}
	c.item, err = c.kind.newCodec(defaultFormat, object{})
	return c, err
}

func (c *listCodec) read(scratch, text []byte) ([]byte, bool) {
	items := bytes.SplitSeq(text, []byte(c.delimiter))
	// A list that was exported comes back in the form in which it was stored.
	if _, isArray := arrayKind.canonical.read(nil, text); isArray {
		items = unquoted(jsontext.Items(text))
	}
	out := bytes.NewBuffer(append(scratch, '['))
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	for item := range items {
		value, ok := c.readItem(item)
		if !ok {
			return scratch, false
		}
		if c.kind.column.IsJSON() && json.Valid(value) {
			out.Write(append(value[:len(value):len(value)], ','))
		} else if encoder.Encode(string(value)) == nil {
			out.Bytes()[out.Len()-1] = ','
		}
	}
	return append(bytes.TrimSuffix(out.Bytes(), []byte(",")), ']'), true
}

func unquoted(values iter.Seq[[]byte]) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for value := range values {
			if text, err := jsontext.AppendValue(nil, value); err == nil {
				value = text
			}
			if !yield(value) {
				return
			}
		}
	}
}

func (c *listCodec) readItem(item []byte) ([]byte, bool) {
	if c.kind.isText() {
		return item, true
	}
	return canonicalForm(c.item, bytes.TrimSpace(item))
}

func (c *listCodec) explain(text []byte) string {
	for item := range bytes.SplitSeq(text, []byte(c.delimiter)) {
		if _, ok := c.readItem(item); !ok {
			return fmt.Sprintf(`has the item %s, which is not of type %s; the list's "delimiter" is %q`, record.Quote(string(item)), c.itemType, c.delimiter)
		}
	}
	return "is not a list"
}

// parseArrayItem takes the field that the frictionless package lets describe an array's items.
func (f *field) parseArrayItem(o object) error {
	if f.kind != &arrayKind || o["arrayItem"] == nil {
		return nil
	}
	properties, err := parseObject(o.take("arrayItem"))
	if err != nil {
		return fmt.Errorf(`"arrayItem": %w`, err)
	}
	properties["name"] = json.RawMessage(`"item"`)
	var item field
	raw, err := json.Marshal(properties)
	if err = cmp.Or(err, item.parse(raw, newTextSet())); err != nil || item.unique {
		return fmt.Errorf(`"arrayItem": %w`, cmp.Or(err, errors.New(`"unique" is not enforced there`)))
	}
	f.constraints = append(f.constraints, constraint{"arrayItem", "type", func(value []byte) bool {
		var entries []json.RawMessage
		return json.Unmarshal(value, &entries) == nil && !slices.ContainsFunc(entries, item.refuses)
	}, `has an item that does not fit "arrayItem"`})
	return nil
}

func (f *field) refuses(entry json.RawMessage) bool {
	if string(entry) == "null" {
		return f.required
	}
	value, err := f.literal(entry)
	if _, ok := f.codec.read(nil, value); err != nil || f.kind.isText() && !ok {
		return true
	}
	return slices.ContainsFunc(f.constraints, func(k constraint) bool { return !k.holds(value) })
}

// noLoader keeps a JSON Schema from reading a file or a URL.
type noLoader struct{}

func (noLoader) Load(string) (any, error) {
	return nil, errors.New("a reference must stay within the schema")
}

func jsonSchema(f *field, argument json.RawMessage) (predicate, string, error) {
	if f.kind.length == nil || f.kind.isText() {
		return nil, "", f.inapplicable()
	}
	const location = "rowstream:///jsonSchema"
	compiler := jsonschema.NewCompiler()
	compiler.UseLoader(noLoader{})
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(argument))
	if err == nil {
		err = compiler.AddResource(location, document)
	}
	if err != nil {
		return nil, "", err
	}
	compiled, err := compiler.Compile(location)
	if err != nil {
		return nil, "", errors.New(strings.Join(strings.Fields(strings.ReplaceAll(err.Error(), "rowstream:///", "")), " "))
	}
	return func(value []byte) bool {
		instance, err := jsonschema.UnmarshalJSON(bytes.NewReader(value))
		return err == nil && compiled.Validate(instance) == nil
	}, `does not pass its "jsonSchema"`, nil
}
