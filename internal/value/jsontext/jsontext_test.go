package jsontext

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestCheckObjectSaysWhatIsWrong(t *testing.T) {
	if err := CheckObject([]byte(`{"a": [1, {"é": null}]}`)); err != nil {
		t.Errorf("an object gave %v", err)
	}
	for name, c := range map[string]struct{ text, want string }{
		"nothing":          {``, "is not JSON"},
		"a trailing comma": {`{"a": 1,}`, "is not JSON: invalid character '}'"},
		"two objects":      {`{} {}`, "is not JSON"},
		"an array":         {`[{}]`, "is not a JSON object"},
		"Latin-1":          {"{\"a\": \"\xe9\"}", "encoding"},
	} {
		if err := CheckObject([]byte(c.text)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want an error with %q", name, err, c.want)
		}
	}
}

func TestMembersYieldsKeysAndValuesAsWritten(t *testing.T) {
	for name, c := range map[string]struct {
		object string
		want   []string
	}{
		"empty":                 {`{ }`, nil},
		"spaces everywhere":     {"{\r\n\t\"a\" : 1.0 ,\n\"b\":null\n}", []string{`"a"`, `1.0`, `"b"`, `null`}},
		"nested values":         {`{"a":{"b": [{}]},"c":[]}`, []string{`"a"`, `{"b": [{}]}`, `"c"`, `[]`}},
		"delimiters in strings": {`{"}\":":",\\"}`, []string{`"}\":"`, `",\\"`}},
		"a key twice":           {`{"a":1,"a":2}`, []string{`"a"`, `1`, `"a"`, `2`}},
	} {
		var got []string
		for key, value := range Members([]byte(c.object)) {
			got = append(got, string(key), string(value))
		}
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestItemsYieldsValuesAsWritten(t *testing.T) {
	for name, c := range map[string]struct {
		array string
		want  []string
	}{
		"empty":         {`[ ]`, nil},
		"scalars":       {"[ -1e3 ,true,\n\"]\"]", []string{`-1e3`, `true`, `"]"`}},
		"nested values": {`[[1, [2]],{},{"a":{}}]`, []string{`[1, [2]]`, `{}`, `{"a":{}}`}},
	} {
		var got []string
		for item := range Items([]byte(c.array)) {
			got = append(got, string(item))
		}
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestValueEndFindsTheFirstValue(t *testing.T) {
	for name, c := range map[string]struct{ value, rest string }{
		"an object":                {`{"a": {"b": "}"}}`, `, {}`},
		"a string at the very end": {`"a\"b"`, ``},
		"a number":                 {`-1.5e3`, `]`},
		"a stray delimiter":        {`}`, `{}`},
		"a missing brace":          {`{"a": 1`, ",\n" + `{"a": 2}`},
		"a missing quote":          {`{"a": "x}`, ",\r\n" + `{"a": "y"}`},
		"a missing quote inside":   {"{\"a\": \"x,\n\"b\": 1}", `, {}`},
		"an unclosed string":       {"\"x\n", `"y"`},
	} {
		if got := ValueEnd([]byte(c.value + c.rest)); got != len(c.value) {
			t.Errorf("%s: got %d, want %d", name, got, len(c.value))
		}
	}
}

func TestValueEndWaitsForTheRest(t *testing.T) {
	for name, text := range map[string]string{
		"nothing":                 ``,
		"a number that may go on": `12`,
		"an open array":           `[[1]`,
		"an escaped quote":        `"a\"`,
		"half an escape":          `"a\`,
	} {
		if got := ValueEnd([]byte(text)); got != -1 {
			t.Errorf("%s: got %d, want -1", name, got)
		}
	}
}

func TestAppendValueDecodesOnlyStrings(t *testing.T) {
	for name, c := range map[string]struct{ value, want string }{
		"a plain string":            {`"Zoë"`, "Zoë"},
		"escapes":                   {`"\"\\\/\b\f\n\r\t\u00e9\u0000"`, "\"\\/\b\f\n\r\té\x00"},
		"a surrogate pair":          {`"\ud83d\uDE00"`, "😀"},
		"U+FFFD, spelled each way":  {"\"\ufffd" + `\ufffd\uFfFD"`, "\ufffd\ufffd\ufffd"},
		"a backslash before ud800":  {`"\\ud800"`, `\ud800`},
		"a number keeps its digits": {`1.50E+30`, `1.50E+30`},
		"an object is compacted":    {`{ "a b" : [1, "<\u00e9"] }`, `{"a b":[1,"<\u00e9"]}`},
	} {
		got, err := AppendValue([]byte("before:"), []byte(c.value))
		if err != nil || string(got) != "before:"+c.want {
			t.Errorf("%s: got %q and %v, want %q", name, got, err, c.want)
		}
	}
}

// Python's json module decodes each of these to a string with a lone surrogate, which has no UTF-8 form.
func TestAppendValueRefusesHalfASurrogatePair(t *testing.T) {
	for name, value := range map[string]string{
		"the first half":             `"\ud800"`,
		"the second half":            `"a\udc00"`,
		"halves in reverse":          `"\ude00\ud83d"`,
		"beside text like an escape": `"\\ufffd\ud800"`,
		"beside a real FFFD":         `"\ufffd\ud800"`,
	} {
		got, err := AppendValue([]byte("before"), []byte(value))
		if !errors.Is(err, ErrSurrogate) {
			t.Errorf("%s: got the error %v", name, err)
		}
		if string(got) != "before" {
			t.Errorf("%s: the buffer holds %q", name, got)
		}
	}
}

func TestAppendArrayIsCompact(t *testing.T) {
	for name, c := range map[string]struct {
		values [][]byte
		want   string
	}{
		"no values":  {nil, `[]`},
		"two values": {[][]byte{[]byte(`{ "a": 1 }`), []byte(`"b c"`)}, `[{"a":1},"b c"]`},
	} {
		if got := string(AppendArray(nil, c.values)); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
