package expr

import (
	"errors"
	"io"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// textFunctions are those that test or rewrite a text as a whole.
func textFunctions() map[string]function {
	return map[string]function{
		"contains":   {2, 2, textTest(strings.Contains)},
		"startsWith": {2, 2, textTest(strings.HasPrefix)},
		"endsWith":   {2, 2, textTest(strings.HasSuffix)},
		"isEmail":    {1, 1, isEmail},
		"trim":       {1, 1, keepingSpelling(trim)},
		"lower":      {1, 1, keepingSpelling(caseMapping{'A', unicode.ToLower}.compile)},
		"upper":      {1, 1, keepingSpelling(caseMapping{'a', unicode.ToUpper}.compile)},
		"lowerAscii": {1, 1, caseMapping{'A', sameRune}.compile},
		"upperAscii": {1, 1, caseMapping{'a', sameRune}.compile},
		"title":      {1, 1, title},
		"normalize":  {1, 2, keepingSpelling(normalize)},
		"replace":    {3, 4, replace},
	}
}

// keepingSpelling is for a function whose result writes numbers and dates as its argument does.
func keepingSpelling(compile func(call) *term) func(call) *term {
	return func(c call) *term {
		t := compile(c)
		t.spelling = c.args[0].spelling
		return t
	}
}

func textTest(test func(text, part string) bool) func(call) *term {
	return func(c call) *term { return c.result(truthKind, total2(c.text(0), c.text(1), test)) }
}

func isEmail(c call) *term {
	return c.result(truthKind, total1(c.text(0), func(text string) bool { return textform.IsEmail(bytesOf(text)) }))
}

func trim(c call) *term { return c.textResult(fromCleaning, total1(c.text(0), strings.TrimSpace)) }

// A caseMapping changes the case of the 26 ASCII letters from firstLetter on. Other characters go through beyondASCII.
type caseMapping struct {
	firstLetter byte
	beyondASCII func(rune) rune
}

func sameRune(r rune) rune { return r }

func (k caseMapping) compile(c call) *term {
	return c.textResult(fromCleaning, apply1(c.text(0), k.apply))
}

func (k caseMapping) apply(m *machine, text string) (string, error) {
	const letters, caseBit = 26, 0x20
	// A letter of two bytes may have another case of three.
	mapped := m.startText(len(text) * 3 / 2)
	for i := 0; i < len(text); {
		if char := text[i]; char < utf8.RuneSelf {
			mapped = append(mapped, char^byte(caseBit*oneIf(char-k.firstLetter < letters)))
			i++
			continue
		}
		r, size := utf8.DecodeRuneInString(text[i:])
		mapped = utf8.AppendRune(mapped, k.beyondASCII(r))
		i += size
	}
	return m.endText(mapped), nil
}

func title(c call) *term {
	caser := cases.Title(language.Und)
	return c.textResult(fromCleaning, apply1(c.text(0), func(m *machine, text string) (string, error) {
		const growth = 3 // U+0390 grows the most.
		return m.endText(m.transformed(text, caser, growth)), nil
	}))
}

var (
	normalForms   = map[string]norm.Form{"NFC": norm.NFC, "NFD": norm.NFD, "NFKC": norm.NFKC, "NFKD": norm.NFKD}
	errNormalForm = errors.New("the forms are NFC, NFD, NFKC and NFKD")
)

func normalize(c call) *term {
	formName := c.textOr(1, "NFC")
	c.checkConstant(formName, func(name string) error {
		if _, ok := normalForms[name]; !ok {
			return errNormalForm
		}
		return nil
	})
	return c.textResult(fromCleaning, apply2(c.text(0), formName, func(m *machine, text, name string) (string, error) {
		const growth = 11 // U+FDFA grows the most.
		form, ok := normalForms[name]
		switch {
		case !ok:
			return "", errNormalForm
		case form.QuickSpanString(text) == len(text):
			return text, nil
		}
		return m.endRecordText(m.transformed(text, form, growth))
	}))
}

// transformed starts a text, and fills it with what a transformer makes of another.
// That is at most growth times as long.
func (m *machine) transformed(text string, t transform.Transformer, growth int) []byte {
	// The transformers want some room beyond what they write.
	const slack = 128
	bound := growth * len(text)
	if bound > arenaBytes/8 {
		// A long text is measured first, which needs only a small buffer.
		t.Reset()
		length, _ := io.Copy(io.Discard, transform.NewReader(strings.NewReader(text), t))
		bound = int(length)
	}
	result, _, _ := transform.Append(t, m.startText(bound+slack), bytesOf(text)) // Valid text cannot fail.
	return result
}

// replace takes a text, what to find, what to put in its place, and optionally how many times at most.
func replace(c call) *term {
	operands := []*term{c.text(0), c.text(1), c.text(2), c.numberOr(3, -1)}
	return c.textResult(
		fromCleaning,
		applyToVectors(operands, func(m *machine, v operandVectors, row uint8) (string, error) {
			return m.replace(v[0].texts[row], v[1].texts[row], v[2].texts[row], v[3].numbers[row])
		}),
	)
}

func (m *machine) replace(text, old, replacement string, most number.Number) (string, error) {
	count := min(strings.Count(text, old), countOrAll(most))
	if count == 0 {
		return text, nil
	}
	length := len(text) + count*(len(replacement)-len(old))
	m.require(length)
	if length > record.MaxRecordBytes {
		return "", errTooLong
	}
	if old == "" {
		m.reserve(length)
		return strings.Replace(text, old, replacement, count), nil
	}
	result := m.startText(length)
	for range count {
		before, after, _ := strings.Cut(text, old)
		result = append(result, before...)
		result = append(result, replacement...)
		text = after
	}
	return m.endText(append(result, text...)), nil
}

// countOrAll reads a count for which a negative number means no limit.
func countOrAll(n number.Number) int {
	if n.Sign() < 0 {
		return math.MaxInt
	}
	return clampedInt(n)
}
