package schema

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

var booleanKind = kind{
	column:    record.Boolean,
	newCodec:  newBooleanCodec,
	canonical: &booleanCodec{truths: newTextSet("true"), falsehoods: newTextSet("false")},
}

type booleanCodec struct {
	truths, falsehoods textSet
	// stated says that the field lists either.
	stated bool
}

func newBooleanCodec(format string, o object) (codec, error) {
	truths := []string{"true", "True", "TRUE", "1"}
	falsehoods := []string{"false", "False", "FALSE", "0"}
	stated := o["trueValues"] != nil || o["falseValues"] != nil
	err := errors.Join(
		refuseFormat(format),
		decode(o, "trueValues", "an array of strings", &truths),
		decode(o, "falseValues", "an array of strings", &falsehoods),
	)
	if err != nil {
		return nil, err
	}
	for _, values := range [][]string{truths, falsehoods} {
		for i := range values {
			values[i] = strings.TrimSpace(values[i])
		}
	}
	c := &booleanCodec{truths: newTextSet(truths...), falsehoods: newTextSet(falsehoods...), stated: stated}
	for _, v := range truths {
		if c.falsehoods.has([]byte(v)) {
			return nil, fmt.Errorf(`%s is among both "trueValues" and "falseValues"`, record.Quote(v))
		}
	}
	return c, nil
}

func (c *booleanCodec) read(scratch, text []byte) ([]byte, bool) {
	if c.truths.has(text) {
		return append(scratch, "true"...), true
	}
	return append(scratch, "false"...), c.falsehoods.has(text)
}

func (c *booleanCodec) explain(text []byte) string {
	option := `"trueValues" or "falseValues"`
	word := strings.ToLower(string(text))
	switch {
	case slices.Contains([]string{"true", "t", "yes", "y", "on", "1"}, word):
		option = `"trueValues"`
	case slices.Contains([]string{"false", "f", "no", "n", "off", "0"}, word):
		option = `"falseValues"`
	}
	return "is not a boolean" + accepting("listing it in "+option)
}
