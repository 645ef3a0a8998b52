package jsontext

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

// decodeParts returns, by package json, the items of a valid array, or the keys and values of a valid object in
// turn. Each is as it was written.
func decodeParts(t *testing.T, collection []byte) (parts []string) {
	t.Helper()
	decoder := json.NewDecoder(bytes.NewReader(collection))
	if _, err := decoder.Token(); err != nil {
		t.Fatal(err)
	}
	for decoder.More() {
		if collection[0] == '{' {
			start := decoder.InputOffset()
			if _, err := decoder.Token(); err != nil {
				t.Fatal(err)
			}
			key := collection[start:decoder.InputOffset()]
			parts = append(parts, string(key[bytes.IndexByte(key, '"'):]))
		}
		var value json.RawMessage
		if err := decoder.Decode(&value); err != nil {
			t.Fatal(err)
		}
		parts = append(parts, string(value))
	}
	return parts
}

// Valid JSON must come apart as it does in package json.
func FuzzSplittingAgreesWithPackageJSON(f *testing.F) {
	f.Add([]byte(`{"a": {"b": [1, {}]}, "}\":": ",\\", "a" : -1e3 }`))
	f.Add([]byte("[ {\"a\":\n{}},[] ,\"]\",null\r\n]"))
	f.Add([]byte(`"\ud83d\ude00"`))
	f.Add([]byte(`{"a": 1,}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		text = bytes.Trim(text, whitespace)
		valid := json.Valid(text) && utf8.Valid(text)
		isObject := valid && text[0] == '{'
		if err := CheckObject(text); (err == nil) != isObject {
			t.Fatalf("CheckObject(%q) gives %v", text, err)
		}
		if !valid {
			return
		}
		if end := ValueEnd(slices.Concat(text, []byte(",1"))); end != len(text) {
			t.Fatalf("%q ends at %d, want %d", text, end, len(text))
		}
		var got []string
		switch text[0] {
		case '{':
			for key, value := range Members(text) {
				got = append(got, string(key), string(value))
			}
		case '[':
			for item := range Items(text) {
				got = append(got, string(item))
			}
		default:
			return
		}
		if want := decodeParts(t, text); !slices.Equal(got, want) {
			t.Fatalf("%q has the parts %q, want %q", text, got, want)
		}
	})
}

// A reader calls ValueEnd on as much of a stream as it has. It must always get further, and where a value ends must
// not depend on how much had arrived, even if the text is damaged.
func FuzzValueEndOfAnyPrefix(f *testing.F) {
	f.Add([]byte("{\"a\": \"x},\r\n{\"a\": 1,\n{}"), uint(12))
	f.Add([]byte(`["\"", 12] 3`), uint(3))
	f.Add([]byte(`}`), uint(1))
	f.Fuzz(func(t *testing.T, text []byte, cut uint) {
		end := ValueEnd(text)
		if end == 0 || end < -1 || end > len(text) {
			t.Fatalf("%q ends at %d", text, end)
		}
		prefix := text[:cut%uint(len(text)+1)]
		if early := ValueEnd(prefix); early != -1 && early != end {
			t.Fatalf("%q ends at %d, but its prefix %q at %d", text, end, prefix, early)
		}
	})
}

// withoutReplacementCharacters changes each U+FFFD in a JSON string, whose escapes are in lower case, into another
// character. After an escaped backslash it may change plain text too, which does no harm.
var withoutReplacementCharacters = strings.NewReplacer("\ufffd", "?", `\ufffd`, `\u0041`)

// A string must decode as it does in package json, unless that makes up a U+FFFD for half a surrogate pair.
func FuzzAppendValueAgreesWithPackageJSON(f *testing.F) {
	f.Add(`plain é`)
	f.Add(`\"\\\n\u00e9\ud83d\uDE00`)
	f.Add(`\uFFFD\ud800`)
	f.Add(`\\ufffd\ud800`)
	f.Fuzz(func(t *testing.T, content string) {
		quoted := []byte(`"` + content + `"`)
		var want string
		if !utf8.Valid(quoted) || json.Unmarshal(quoted, &want) != nil {
			return
		}
		// Any U+FFFD that is left in this copy once it is decoded has been made up.
		marked := withoutReplacementCharacters.Replace(strings.ToLower(string(quoted)))
		if err := json.Unmarshal([]byte(marked), &marked); err != nil {
			t.Fatal(err)
		}
		got, err := AppendValue(nil, quoted)
		if strings.ContainsRune(marked, utf8.RuneError) {
			if !errors.Is(err, ErrSurrogate) {
				t.Fatalf("%s gives %q and %v, want ErrSurrogate", quoted, got, err)
			}
		} else if err != nil || string(got) != want {
			t.Fatalf("%s gives %q and %v, want %q", quoted, got, err, want)
		}
	})
}
