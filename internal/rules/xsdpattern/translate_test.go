package xsdpattern

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"unicode"
)

func compile(t *testing.T, source string) *regexp.Regexp {
	t.Helper()
	translated, err := Translate(source, Unicode, func(int) error { return nil })
	if err != nil {
		t.Fatal(err)
	}
	return regexp.MustCompile(`^(?:` + translated + `)$`)
}

func TestWordCharactersAreThoseOfXMLSchema(t *testing.T) {
	word := compile(t, `\w`)
	other := compile(t, `\W`)
	asciiWord := regexp.MustCompile(`\w`)
	for r := range rune(0x11000) {
		if unicode.Is(unicode.Cs, r) {
			continue
		}
		text := []byte(string(r))
		want := r == '_' || !unicode.In(r, unicode.P, unicode.Z, unicode.C)
		if word.Match(text) != want || other.Match(text) == want {
			t.Fatalf(`%U: want \w to be %t, and \W the opposite`, r, want)
		}
		if IsAlike(text) && asciiWord.Match(text) != want {
			t.Fatalf("%U is not alike in both alphabets", r)
		}
	}
}

func TestLargeRepeatsKeepTheirCounts(t *testing.T) {
	lengths := []int{0, 1, 998, 999, 1000, 1001, 1002, 1499, 1500, 1501, 1999, 2000, 2001, 2002, 3000, 3001}
	for _, c := range []struct{ least, most int }{{0, 1001}, {1, 2000}, {1000, 3000}, {1500, 1500}, {999, 2001}} {
		source := fmt.Sprintf("x{%d,%d}", c.least, c.most)
		t.Run(source, func(t *testing.T) {
			re := compile(t, source)
			for _, n := range lengths {
				want := c.least <= n && n <= c.most
				if got := re.MatchString(strings.Repeat("x", n)); got != want {
					t.Errorf("%d characters: got %t", n, got)
				}
			}
		})
	}
}

// A pattern that package regexp takes, and that has nothing of XML Schema's own, keeps its meaning.
func FuzzTranslationKeepsTheMeaning(f *testing.F) {
	for _, source := range []string{
		`(?i)a(b|c){2}`, `[]a-]+`, `[^[:alpha:]\]]`, `\Qa.(\E{2}`, `a{,2}`, `(?P<n>\x61)\x{62}\142`, `(?s:.)\pL\p{^Lu}`,
	} {
		f.Add(source, "abb")
	}
	f.Fuzz(func(t *testing.T, source, text string) {
		want, err := regexp.Compile(source)
		if err != nil || strings.Contains(source, "-[") {
			return
		}
		translated, err := Translate(source, ASCII, func(int) error { return nil })
		if err != nil {
			t.Fatal(err)
		}
		got, err := regexp.Compile(translated)
		if err != nil || got.MatchString(text) != want.MatchString(text) {
			t.Errorf("%s became %s, with %v", source, translated, err)
		}
	})
}
