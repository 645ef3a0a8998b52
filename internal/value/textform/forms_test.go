package textform

import (
	"encoding/base64"
	"testing"
	"unicode/utf8"
)

type formCase struct {
	name, text string
	want       bool
}

func checkForm(t *testing.T, recognise func([]byte) bool, cases []formCase) {
	t.Helper()
	for _, c := range cases {
		if got := recognise([]byte(c.text)); got != c.want {
			t.Errorf("%s: %q gives %v, want %v", c.name, c.text, got, c.want)
		}
	}
}

// The name is a dot-atom of RFC 5322, with the characters that RFC 6532 adds.
func TestIsEmail(t *testing.T) {
	checkForm(t, IsEmail, []formCase{
		{"plain", "ann@example.org", true},
		{"dots and signs", "ann.o'neil+news@mail.example-1.org", true},
		{"beyond ASCII", "zoë@bücher.example", true},
		{"nothing", "", false},
		{"no @", "ann.example.org", false},
		{"two @", "ann@b@example.org", false},
		{"no name", "@example.org", false},
		{"two dots together", "ann..b@example.org", false},
		{"a dot before the @", "ann.@example.org", false},
		{"a space", "ann b@example.org", false},
		{"a no-break space", "ann\u00a0b@example.org", false},
		{"one label", "ann@example", false},
		{"a dot at the end", "ann@example.org.", false},
		{"a label that begins with a hyphen", "ann@-example.org", false},
		{"a label that ends with a hyphen", "ann@example-.org", false},
	})
}

// The characters are those of RFC 3986, with those that RFC 3987 adds.
func TestIsURI(t *testing.T) {
	checkForm(t, IsURI, []formCase{
		{"a query and a fragment", "https://example.org/a?b=c#d", true},
		{"no authority", "urn:isbn:0451450523", true},
		{"an escape at the end", "file:a%2F", true},
		{"beyond ASCII", "https://example.org/é", true},
		{"nothing", "", false},
		{"no scheme", "example.org/a", false},
		{"a scheme that begins with a digit", "1a:b", false},
		{"a space", "https://example.org/a b", false},
		{"an escape that is cut short", "file:a%2", false},
		{"an escape that is not hexadecimal", "file:a%2G", false},
	})
}

func TestIsUUID(t *testing.T) {
	checkForm(t, IsUUID, []formCase{
		{"mixed case", "123e4567-E89B-12d3-a456-426614174000", true},
		{"no hyphens", "123e4567e89b12d3a456426614174000", false},
		{"only the first group", "123e4567", false},
		{"a digit too few", "123e4567-e89b-12d3-a456-42661417400", false},
		{"a digit too many", "123e4567-e89b-12d3-a456-4266141740000", false},
		{"not hexadecimal", "123e4567-e89b-12d3-a456-42661417400g", false},
	})
}

func TestIsBase64AgreesWithPackageBase64(t *testing.T) {
	for _, text := range []string{"", "Zg==", "Zm8=", "Zm9v", "+/+/", "Zg", "Zg=", "Z===", "====", "Zg==Zg==", "-_-_"} {
		_, err := base64.StdEncoding.DecodeString(text)
		if got := IsBase64([]byte(text)); got != (err == nil) {
			t.Errorf("%q gives %v, and decoding it gives %v", text, got, err)
		}
	}
}

func TestIsPlaceholder(t *testing.T) {
	checkForm(t, func(text []byte) bool { return IsPlaceholder(string(text)) }, []formCase{
		{"upper case with spaces", " N/A ", true},
		{"a database's null", `\N`, true},
		{"a spreadsheet's error", "#N/A", true},
		{"nothing", "", false},
		{"a longer word", "nancy", false},
	})
}

func TestCountCharactersAgreesWithPackageUTF8(t *testing.T) {
	for _, text := range []string{"", "abc", "Zoë", "€😀", "e\u0301"} {
		want := utf8.RuneCountInString(text)
		if got := CountCharacters([]byte(text)); got != want {
			t.Errorf("%q has %d characters, want %d", text, got, want)
		}
	}
}
