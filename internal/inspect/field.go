package inspect

import (
	"bytes"
	"encoding/json"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/meter"
	"github.com/rowstream/rowstream/internal/rules/schema"
)

// A field is a proposal for one column.
type field struct {
	Name          string      `json:"name,omitempty"`
	Type          record.Type `json:"type"`
	Format        string      `json:"format,omitempty"`
	DecimalChar   string      `json:"decimalChar,omitempty"`
	GroupChar     string      `json:"groupChar,omitempty"`
	BareNumber    *bool       `json:"bareNumber,omitempty"`
	TrueValues    []string    `json:"trueValues,omitempty"`
	FalseValues   []string    `json:"falseValues,omitempty"`
	MissingValues []string    `json:"missingValues,omitzero"`
}

type tableSchema struct {
	Fields []field `json:"fields"`
}

func encode[T field | tableSchema](value T) []byte {
	text, _ := json.Marshal(value) // Strings cannot fail.
	return text
}

// codecs reads values as the fields that are being tried would. The columns share it.
type codecs struct {
	plan *meter.Plan
	// made holds a checker for each field, by its JSON.
	made map[string]*schema.Checker
	// err says that the memory budget had no room for a checker.
	err error
	// want is a buffer for the value that a text should have, and got for the one that a field reads.
	want, got []byte
}

func newCodecs(plan *meter.Plan) *codecs {
	const usualValueBytes = 128
	return &codecs{
		plan: plan,
		made: map[string]*schema.Checker{},
		want: make([]byte, 0, usualValueBytes),
		got:  make([]byte, 0, usualValueBytes),
	}
}

// of returns the checker of a schema that has only the field f, or nil if there can be none.
func (c *codecs) of(f field) *schema.Checker {
	f.Name = "v"
	text := string(encode(tableSchema{[]field{f}}))
	checker, known := c.made[text]
	if known {
		return checker
	}
	parsed, err := schema.Parse("the proposal", text, c.plan)
	if err == nil {
		checker, err = parsed.Bind(record.NewHeader(f.Name), &record.Report{})
	}
	if meter.IsRefusal(err) {
		c.err = err
	}
	c.made[text] = checker
	return checker
}

// reads reports whether a checker, which may be nil, stores a text as the given value.
func (c *codecs) reads(checker *schema.Checker, text, want []byte) bool {
	if checker == nil {
		return false
	}
	got, ok := checker.ReadInto(c.got, 0, text)
	return ok && bytes.Equal(got, want)
}
