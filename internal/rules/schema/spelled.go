package schema

import (
	"bytes"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// This file reads the values that are not spelled as their field states.

// A Reading says how the values of a Checker's source may be spelled.
type Reading struct {
	// Stored says that they are all in the stored forms, with empty for null.
	Stored bool
	// MayBeExport says that they are appended under their dataset's own schema.
	MayBeExport bool
	// MarksNulls says that the source tells null from empty text.
	MarksNulls bool
}

// A spelledField is what a bound field knows of its column's spelling.
type spelledField struct {
	// column is nil if the source has no detector.
	column *spelling.Column
	// detects says that column reads the values that the field does not.
	detects  bool
	literals bool
	// foldedChoices maps each of an enum's choices in lower case to the choice, or to "" if two are alike so.
	foldedChoices map[string]string
	// guessesNulls says that an empty field is taken for null although it may be empty text, with no warning yet.
	guessesNulls bool
	// These say that a warning has been given.
	warnedOfChoice, warnedOfZeros bool
}

// Spell has the checker read the source, which is the one that it was bound to, through the
// detector of its columns. Without it, values are read only as their fields state.
func (c *Checker) Spell(source record.Header, how Reading) {
	c.marksNulls = how.MarksNulls
	if how.Stored {
		c.readStoredForms()
	}
	testsExport := how.MayBeExport && !how.Stored && c.differsFromExports()
	for i := range c.fields {
		position := i
		if c.columns != nil {
			position = c.columns[i]
		}
		if position < 0 || source.Columns[position].Type != record.Untyped {
			continue
		}
		f := &c.fields[i]
		given := source.Columns[position]
		expected := f.expectation()
		if testsExport {
			expected.Export = newExportTest(*f, how.MarksNulls)
		}
		f.spelled = spelledField{column: spelling.Expect(given, expected), literals: given.Literals}
		if f.kind == &anyKind {
			c.header.Columns[i].Spelling = given.Spelling
			c.header.Columns[i].Literals = given.Literals
		}
		if f.spelled.column == nil {
			continue
		}
		f.spelled.detects = f.spelled.column.Detects()
		if testsExport {
			c.exportWitnesses = append(c.exportWitnesses, f.spelled.column)
		}
	}
}

// expectation describes the field to a detector.
func (f *field) expectation() spelling.Field {
	expected := spelling.Field{Type: f.kind.column, IsMissing: f.missing.has, Units: f.dropsText()}
	var isStated bool
	switch c := f.codec.(type) {
	case *numberCodec:
		isStated = c.stated
		if c.stated && (c.point == "." || c.point == ",") {
			expected.StatedMark = spelling.Mark(c.point[0])
		}
	case *integerCodec:
		isStated = c.stated
		expected.StatedMark = map[string]spelling.Mark{".": spelling.Comma, ",": spelling.Point}[c.group]
	case *booleanCodec:
		isStated = c.stated
	case patternDateCodec:
		isStated = true
	case anyDateCodec:
		expected.AnyForm = true
	case *clockCodec:
		isStated = !c.iso
		expected.AnyForm = c.iso && len(c.layouts) > 0
	}
	if isStated {
		expected.Stated = reader(f.codec)
	}
	return expected
}

// reader returns a function that reports whether a codec reads a text.
func reader(c codec) func(text []byte) bool {
	var scratch []byte
	return func(text []byte) (ok bool) {
		scratch, ok = c.read(scratch[:0], text)
		return ok
	}
}

// readsByItself reports whether the field's codec is to be tried first on each value of the latest batch.
func (f *field) readsByItself() bool {
	return !f.spelled.literals && (!f.spelled.detects || f.spelled.column.KeepsField())
}

// quickReader returns a fast way to read most of the latest batch's values, or nil.
func (f *field) quickReader() spelling.QuickReader {
	if !f.spelled.detects || f.spelled.literals {
		return nil
	}
	return f.spelled.column.QuickReader()
}

// readSpelled is codec.read for a value that the field's codec has refused, or has not been tried on.
func (f *field) readSpelled(b *record.Batch, cell record.Cell, scratch, text []byte) ([]byte, bool) {
	s := &f.spelled
	if s.literals && b.IsLiteral(cell) {
		return f.readLiteral(scratch, text)
	}
	keepsField := !s.detects || s.column.KeepsField()
	// NaN and INF have only the one spelling.
	if s.literals && keepsField || f.kind == &numberKind && mayBeSpecial(text) {
		if canonical, ok := f.codec.read(scratch, text); ok {
			return canonical, true
		}
	}
	if !s.detects {
		return scratch, false
	}
	return s.column.Read(scratch, text)
}

// mayBeSpecial is a quick test for NaN, INF and -INF, in any case.
func mayBeSpecial(text []byte) bool {
	return len(text) >= len(infinity) && len(text) <= len(negativeInfinity) && !bytes.ContainsAny(text, "0123456789")
}

// readLiteral reads a JSON number or boolean, which is in the stored form whatever the field states.
func (f *field) readLiteral(scratch, text []byte) ([]byte, bool) {
	isScalar := f.kind == &numberKind || f.kind == &integerKind || f.kind == &booleanKind
	if !isScalar {
		return f.codec.read(scratch, text)
	}
	canonical, ok := f.kind.canonical.read(scratch, text)
	switch {
	case ok:
		return canonical, true
	case f.kind == &booleanKind:
		return f.codec.read(scratch, text) // The field may take 1 for true.
	case f.kind == &integerKind && f.spelled.detects:
		return spelling.WholeNumber(append(scratch, text...))
	}
	return scratch, false
}

// explain completes a sentence about a value that is not of the field's type.
func (f *field) explain(text []byte) string {
	if f.dropsText() && spelling.HasMeaningfulText(text) {
		return "has text that may change its value; if that is only a unit, remove it with a formatter"
	}
	column := f.spelled.column
	if column == nil {
		return f.codec.explain(text) + missingAdvice(text)
	}
	if outOfPlace := column.Explain(text); outOfPlace != "" {
		return outOfPlace
	}
	explanation := f.codec.explain(text) + missingAdvice(text)
	if column.CouldDetect(text) {
		explanation += detectAdvice
	}
	return explanation
}

// dropsText reports whether the field has "bareNumber": false.
func (f *field) dropsText() bool {
	switch c := f.codec.(type) {
	case *numberCodec:
		return c.affixes
	case *integerCodec:
		return c.affixes
	}
	return false
}

const detectAdvice = "; --spelling detect reads a column that is written so"

// choiceFor returns the one choice of an enum that a text differs from only in case and outer spaces, or "".
func (f *field) choiceFor(text []byte) string {
	const longestTried = 1 << 10
	if len(f.choices) == 0 || len(text) > longestTried {
		return ""
	}
	fold := func(s string) string { return strings.ToLower(strings.ToUpper(strings.TrimSpace(s))) }
	s := &f.spelled
	if s.foldedChoices == nil {
		s.foldedChoices = map[string]string{}
		for _, choice := range f.choices {
			if other, seen := s.foldedChoices[fold(choice)]; seen && other != choice {
				s.foldedChoices[fold(choice)] = ""
			} else {
				s.foldedChoices[fold(choice)] = choice
			}
		}
	}
	choice := s.foldedChoices[fold(string(text))]
	if choice == string(text) {
		return ""
	}
	return choice
}

func (c *Checker) warnOfChoice(f *field, line int64, text []byte, choice string) {
	if !f.spelled.warnedOfChoice {
		f.spelled.warnedOfChoice = true
		c.report.WarnOfColumn("detected_spelling", line,
			"column %s has its choices in another case or with spaces: %s is %s",
			record.Quote(f.name), record.Quote(string(text)), record.Quote(choice))
	}
}

// warnOfZeros tells of the first value of a numeric column that is digits with a leading zero, such as 02118.
func (c *Checker) warnOfZeros(f *field, line int64, text []byte) {
	if len(text) < 2 || text[0] != '0' || f.spelled.warnedOfZeros {
		return
	}
	isNumeric := f.kind == &integerKind || f.kind == &numberKind
	if isNumeric && countDigits(text) == len(text) {
		f.spelled.warnedOfZeros = true
		c.report.WarnOfColumn("leading_zeros", line,
			`%s in column %s loses its leading zeros; if it is a code, give the field "type": "string"`,
			record.Quote(string(text)), record.Quote(f.name))
	}
}
