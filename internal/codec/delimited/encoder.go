package delimited

import (
	"bytes"
	"cmp"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/charset"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// An encoder writes UTF-8 in another encoding.
type encoder struct {
	io.WriteCloser
	charset       charset.Charset
	transliterate bool
	report        *record.Report
	// support remembers the answers of lacks for the characters of Unicode's first plane.
	support [1 << 16]support
}

// A support says whether an encoding has a character.
type support int8

const (
	untested support = iota
	supported
	unsupported
)

// outputCharset returns the encoding that settings choose, and says whether the file begins
// with a byte-order mark. By default only UTF-16 and UTF-32 do.
func outputCharset(settings *pb.CsvFormat) (_ charset.Charset, bom bool, _ error) {
	c, known := charset.LookupExact(cmp.Or(settings.GetEncoding(), "utf-8"))
	if !known {
		return c, false, fault.New(fault.InvalidDialect,
			"format: the encoding %s is unknown", record.Quote(settings.GetEncoding()))
	}
	bom = c.Unit() > 0
	if settings.Bom != nil {
		bom = settings.GetBom()
	}
	if bom && c.BOM == "" {
		return c, false, fault.New(fault.InvalidDialect, "format: %s has no byte-order mark", c.Name)
	}
	return c, bom, nil
}

// newEncoder returns an encoder to c, which must be able to hold the settings' own characters.
func newEncoder(w io.Writer, c charset.Charset, settings *pb.CsvFormat, report *record.Report) (*encoder, error) {
	e := &encoder{
		WriteCloser:   transform.NewWriter(w, c.Encoding.NewEncoder()),
		charset:       c,
		transliterate: settings.GetTransliterate(),
		report:        report,
	}
	marks := settings.GetDelimiter() + settings.GetQuote() + settings.GetEscape() + settings.GetNullText()
	if strings.ContainsFunc(marks, e.lacks) {
		return nil, fault.New(fault.InvalidDialect,
			"format: %s cannot hold the delimiter, quote, escape or null text", c.Name)
	}
	return e, nil
}

// lacks reports whether the encoding has no code for a character.
func (e *encoder) lacks(r rune) bool {
	remembered := int(r) < len(e.support)
	if remembered && e.support[r] != untested {
		return e.support[r] == unsupported
	}
	answer := supported
	if _, err := e.charset.Encoding.NewEncoder().String(string(r)); err != nil {
		answer = unsupported
	}
	if remembered {
		e.support[r] = answer
	}
	return answer == unsupported
}

// encodable returns a cell that the encoding can hold: c itself, or its value with accents
// joined to their letters, or if that was asked for, its value transliterated.
func (e *encoder) encodable(b *record.Batch, c record.Cell, line int64, column string) (record.Cell, error) {
	value := b.Bytes(c)
	at := bytes.IndexFunc(value, e.lacks)
	if at < 0 {
		return c, nil
	}
	if composed := norm.NFC.Bytes(value); !bytes.ContainsFunc(composed, e.lacks) {
		return b.Add(composed), nil
	}
	first, _ := utf8.DecodeRune(value[at:])
	if !e.transliterate {
		return c, codec.Unwritable(line, column,
			"%s has no %q; choose another encoding, or ask for transliteration", e.charset.Name, first)
	}
	e.report.Warn("transliterated", line,
		"%s has no %q, which was written as %q", e.charset.Name, first, e.approximate(first))
	start := len(b.Data)
	for _, r := range string(value) {
		if e.lacks(r) {
			b.Data = append(b.Data, e.approximate(r)...)
		} else {
			b.Data = utf8.AppendRune(b.Data, r)
		}
	}
	return b.Since(start), nil
}

// approximations spells in ASCII the characters that Unicode does not decompose.
var approximations = strings.NewReplacer(
	"ß", "ss", "æ", "ae", "Æ", "AE", "œ", "oe", "Œ", "OE", "ø", "o", "Ø", "O", "ł", "l", "Ł", "L",
	"đ", "d", "Đ", "D", "ð", "d", "Ð", "D", "þ", "th", "Þ", "Th", "ı", "i",
	"€", "EUR", "£", "GBP", "©", "(C)", "®", "(R)", "×", "x", "⁄", "/", "•", "*",
	"‘", "'", "’", "'", "‚", "'", "“", `"`, "”", `"`, "„", `"`, "«", "<<", "»", ">>",
	"–", "-", "—", "-", "−", "-", "‐", "-",
)

// approximate returns the nearest text that the encoding has, such as "z" for "ź", or else "?".
func (e *encoder) approximate(r rune) string {
	decomposed := approximations.Replace(norm.NFKD.String(string(r)))
	unaccented := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, decomposed)
	if strings.ContainsFunc(unaccented, e.lacks) {
		return "?"
	}
	return unaccented
}
