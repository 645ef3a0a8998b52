package schema

import (
	"bytes"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// This file reads exports, which are in the stored forms whatever their schema states.

// readStoredForms makes every field read the stored form of its type, and nothing else for null but empty.
func (c *Checker) readStoredForms() {
	c.exportWitnesses = nil
	for i := range c.fields {
		f := &c.fields[i]
		f.missing = f.missingInExports(c.marksNulls)
		f.codec = f.codecForExports()
		f.spelled.detects = false
	}
}

// followExportTest turns to the stored forms once the detector has found that the source is an export.
func (c *Checker) followExportTest() {
	if !slices.ContainsFunc(c.exportWitnesses, (*spelling.Column).IsExport) {
		return
	}
	for i := range c.fields {
		f := &c.fields[i]
		f.spelled.guessesNulls = f.kind.isText() && !f.missing.has(nil) && f.missingInExports(c.marksNulls).has(nil)
	}
	c.readStoredForms()
}

// warnOfGuessedNull tells of the first empty field of an export in a column that may hold both null and empty text.
func (c *Checker) warnOfGuessedNull(f *field, line int64) {
	f.spelled.guessesNulls = false
	c.report.WarnOfColumn("ambiguous_spelling", line,
		"an empty field in column %s is read as null, although an export writes empty text so too; "+
			"--null-text and --null-value keep them apart",
		record.Quote(f.name))
}

// codecForExports returns the codec of the stored form. Text and JSON have no other.
func (f *field) codecForExports() codec {
	if f.kind.isText() || f.kind.isCollection() || f.kind == &geoJSONKind {
		return f.codec
	}
	return f.kind.canonical
}

// missingInExports returns the texts that stand for null in an export. CSV writes null and empty text
// alike, so empty is taken for null, unless a text field cannot be null or the source marks its nulls.
func (f *field) missingInExports(marksNulls bool) textSet {
	keepsEmpty := marksNulls || f.required || len(f.missing.members) == 0
	if f.kind.isText() && keepsEmpty && !f.missing.has(nil) {
		return newTextSet()
	}
	return newTextSet("")
}

// statesForm reports whether the field may refuse a value in the stored form, or read it as another.
func (f *field) statesForm() bool {
	switch c := f.codec.(type) {
	case *numberCodec:
		return c.point != "." || c.group != "" && c.group != ","
	case *integerCodec:
		return false
	}
	return f.expectation().Stated != nil || f.kind == &geopointKind && f.codec != f.kind.canonical ||
		f.kind == &yearKind
}

// differsFromExports reports whether any field may read an export otherwise than it was stored.
func (c *Checker) differsFromExports() bool {
	return slices.ContainsFunc(c.fields, func(f field) bool {
		return f.statesForm() || f.missing.has(nil) != f.missingInExports(c.marksNulls).has(nil)
	})
}

// An exportTest compares a field's reading of a text with an export's.
type exportTest struct {
	isText, statesForm     bool
	stated, stored         codec
	missing, storedMissing textSet
	// These are buffers for the two codecs.
	statedValue, storedValue []byte
}

func newExportTest(f field, marksNulls bool) *exportTest {
	return &exportTest{
		isText:        f.kind.isText(),
		statesForm:    f.statesForm(),
		stated:        f.codec,
		stored:        f.codecForExports(),
		missing:       f.missing,
		storedMissing: f.missingInExports(marksNulls),
	}
}

func (t *exportTest) MayDiffer(text []byte) bool {
	return t.statesForm || len(text) == 0 || t.missing.has(text)
}

func (t *exportTest) Compare(text []byte) spelling.Fit {
	trimmed := text
	if !t.isText {
		trimmed = bytes.TrimSpace(text)
	}
	isMissing := t.missing.has(text) || t.missing.has(trimmed)
	isNull := t.storedMissing.has(text)
	switch {
	case isMissing && isNull:
		return spelling.Alike
	case isMissing:
		return spelling.OnlyStated
	case isNull && t.isText:
		return spelling.Different
	case isNull:
		return spelling.OnlyStored
	case t.isText:
		return spelling.Alike
	}
	var isStated, isStored bool
	t.statedValue, isStated = t.stated.read(t.statedValue[:0], trimmed)
	t.storedValue, isStored = t.stored.read(t.storedValue[:0], text)
	// A codec appends nothing to a text that is in the stored form already, or else that text.
	isSame := func(value []byte) bool { return len(value) == 0 || bytes.Equal(value, text) }
	isStored = isStored && isSame(t.storedValue)
	switch {
	case isStated && isStored && isSame(t.statedValue):
		return spelling.Alike
	case isStated && isStored:
		return spelling.Different
	case isStated:
		return spelling.OnlyStated
	case isStored:
		return spelling.OnlyStored
	}
	return spelling.Neither
}
