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
	// held remembers, for the characters of the first plane, 1 if the encoding
	// has it and -1 if not.
	held [1 << 16]int8
}

// newEncoder returns nil for UTF-8, and says whether to begin with a byte-order mark.
func newEncoder(w io.Writer, settings *pb.CsvFormat, report *record.Report) (_ *encoder, bom bool, _ error) {
	c, known := charset.LookupExact(cmp.Or(settings.GetEncoding(), "utf-8"))
	if !known {
		return nil, false, fault.New(fault.InvalidDialect, "format: the encoding %s is unknown", record.Quote(settings.GetEncoding()))
	}
	if bom = settings.GetBom() || settings.Bom == nil && c.Unit() > 0; bom && c.BOM == "" {
		return nil, false, fault.New(fault.InvalidDialect, "format: %s has no byte-order mark", c.Name)
	}
	if c.IsUTF8() {
		return nil, bom, nil
	}
	e := &encoder{WriteCloser: transform.NewWriter(w, c.Encoding.NewEncoder()), charset: c, transliterate: settings.GetTransliterate(), report: report}
	if marks := settings.GetDelimiter() + settings.GetQuote() + settings.GetEscape() + settings.GetNullText(); strings.ContainsFunc(marks, e.lacks) {
		return nil, false, fault.New(fault.InvalidDialect, "format: %s cannot hold the delimiter, quote, escape or null text", c.Name)
	}
	return e, bom, nil
}

func (e *encoder) lacks(r rune) bool {
	if int(r) < len(e.held) && e.held[r] != 0 {
		return e.held[r] < 0
	}
	_, err := e.charset.Encoding.NewEncoder().String(string(r))
	if int(r) < len(e.held) {
		if e.held[r] = 1; err != nil {
			e.held[r] = -1
		}
	}
	return err != nil
}

// fit returns a cell that the encoding can hold.
func (e *encoder) fit(b *record.Batch, c record.Cell, line int64, column string) (record.Cell, error) {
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
		return c, codec.Unwritable(line, column, "%s has no %q; choose another encoding, or ask for transliteration", e.charset.Name, first)
	}
	e.report.Warn("transliterated", line, "%s has no %q, which was written as %q", e.charset.Name, first, e.likeness(first))
	start := len(b.Data)
	for _, r := range string(value) {
		if e.lacks(r) {
			b.Data = append(b.Data, e.likeness(r)...)
		} else {
			b.Data = utf8.AppendRune(b.Data, r)
		}
	}
	return b.Since(start), nil
}

// likenesses holds the characters that Unicode does not decompose.
var likenesses = strings.NewReplacer(strings.Split(
	`ß ss æ ae Æ AE œ oe Œ OE ø o Ø O ł l Ł L đ d Đ D ð d Ð D þ th Þ Th ı i € EUR £ GBP © (C) ® (R) × x ⁄ / ‘ ' ’ ' ‚ ' “ " ” " „ " « << » >> – - — - − - ‐ - • *`, " ")...)

func (e *encoder) likeness(r rune) string {
	like := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, likenesses.Replace(norm.NFKD.String(string(r))))
	if strings.ContainsFunc(like, e.lacks) {
		return "?"
	}
	return like
}
