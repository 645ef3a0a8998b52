package schema

import (
	"bytes"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/textform"
)

var stringKind = kind{column: record.String, newCodec: newStringCodec, length: textform.CountCharacters}

// A stringCodec tests the format of a text, and never changes it.
type stringCodec struct {
	noun  string
	valid func(text []byte) bool
}

var stringFormats = map[string]*stringCodec{
	defaultFormat: {"text", func([]byte) bool { return true }},
	"email":       {"an email address", textform.IsEmail},
	"uri":         {"a URI with a scheme", textform.IsURI},
	"uuid":        {"a UUID", textform.IsUUID},
	"binary":      {"base64", textform.IsBase64},
}

func newStringCodec(format string, _ object) (codec, error) {
	return chooseFormat(stringFormats, format)
}

func (c *stringCodec) read(scratch, text []byte) ([]byte, bool) { return scratch, c.valid(text) }

func (c *stringCodec) explain(text []byte) string {
	if c.valid(bytes.TrimSpace(text)) {
		return "is not " + c.noun + accepting("the formatter value.trim()")
	}
	return "is not " + c.noun
}
