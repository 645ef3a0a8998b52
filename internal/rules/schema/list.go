package schema

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"iter"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/jsontext"
)

// A listCodec reads delimited items as a JSON array.
type listCodec struct {
	delimiter string
	itemType  string
	kind      *kind
	item      codec
}

// listItemKinds holds the choices for "itemType".
var listItemKinds = map[string]*kind{
	"boolean":  &booleanKind,
	"date":     &dateKind,
	"datetime": &datetimeKind,
	"integer":  &integerKind,
	"number":   &numberKind,
	"string":   &stringKind,
	"time":     &timeKind,
}

func newListCodec(format string, o object) (codec, error) {
	c := &listCodec{delimiter: ",", itemType: "string"}
	err := errors.Join(
		refuseFormat(format),
		decode(o, "delimiter", "a string", &c.delimiter),
		decode(o, "itemType", "a string", &c.itemType),
	)
	if err != nil {
		return nil, err
	}
	c.kind = listItemKinds[c.itemType]
	if c.kind == nil || c.delimiter == "" {
		return nil, fmt.Errorf(`"delimiter" must not be empty, and "itemType" must be one of %s`, keysOf(listItemKinds))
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
			out.Write(value)
			out.WriteByte(',')
		} else if encoder.Encode(string(value)) == nil {
			out.Bytes()[out.Len()-1] = ',' // This replaces the newline that Encode ends with.
		}
	}
	return append(bytes.TrimSuffix(out.Bytes(), []byte(",")), ']'), true
}

// unquoted yields JSON values with each string replaced by its content.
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
			return fmt.Sprintf(`has the item %s, which is not of type %s; the list's "delimiter" is %q`,
				record.Quote(string(item)), c.itemType, c.delimiter)
		}
	}
	return "is not a list"
}
