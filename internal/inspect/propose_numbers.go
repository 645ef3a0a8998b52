package inspect

import (
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// numberField returns the field for a column whose values all read as numbers. It may still be text.
func (p *proposer) numberField(c *column) field {
	n := c.numbers
	mark, basis := p.survey.Mark(&n.tally)
	if n.hasLiteralFraction {
		mark = spelling.Point
		basis = spelling.ByOwnValues
	}
	isContested := basis != spelling.ByOwnValues && p.survey.OthersShowAnotherMark(&n.tally, mark)
	// Once a column breaks what its field states, detection would give this one that column's mark.
	if mark == 0 || isContested && p.hasUnstatedCommas {
		return p.leaveInDoubt(c, "its mark may be a decimal point or may group digits", "--decimal-mark",
			n.field(spelling.Point), n.field(spelling.Comma))
	}
	r := n.under(mark)
	if r.misfit != "" {
		p.warn(ambiguousCode, c, "is left as text: %s is no number with the file's decimal mark %q",
			record.Quote(r.misfit), string(rune(mark)))
		return textField
	}
	var f field
	if r.unstated == "" {
		f = p.statedNumberField(c, mark)
	} else {
		f = p.detectedNumberField(c, mark)
	}
	if f.Type == record.String {
		return f
	}
	if n.affix.text != "" {
		p.warnOfAffix(c, mark)
	}
	first := n.tally.FirstTwoWayNumber()
	switch {
	case !n.tally.HasStoredTwoWayNumbers():
	case basis == spelling.ByOtherColumns && mark == spelling.Comma:
		p.warn(spellingCode, c, "takes a decimal comma from the other columns, so %s is stored as %s; "+
			"if that is wrong, give --decimal-mark", record.Quote(first), storedNumber(first, mark))
	case basis == spelling.ByLikelihood && isContested:
		p.warn(assumedCode, c, "keeps the decimal point of %s, although another column seems to have decimal commas; "+
			"if the point separates thousands, give --decimal-mark ','", record.Quote(first))
	}
	return f
}

func (p *proposer) statedNumberField(c *column, mark spelling.Mark) field {
	n := c.numbers
	// In this spelling NaN is a number, and not a word for none.
	if at := slices.Index(c.placeholders, "NaN"); at >= 0 {
		c.placeholders = slices.Delete(c.placeholders, at, at+1)
		n.under(mark).hasFraction = true
	}
	f := n.field(mark)
	// Unless the point is stated, detection could take 1.500 for a group, or warn that it may be one.
	mayHaveCommas := p.origin.OtherDelimiter || p.survey.OthersShowAnotherMark(&n.tally, mark)
	if mark == spelling.Point && f.Type == record.Number && n.tally.HasTwoWayNumbers() && mayHaveCommas {
		f.DecimalChar = "."
	}
	return f
}

// detectedNumberField is for a column with a value such as (5.00) or 5-. Detection decides on a column's
// first values, so the column stays text if those could mislead it.
func (p *proposer) detectedNumberField(c *column, mark spelling.Mark) field {
	n := c.numbers
	mayMislead := n.tally.HasTwoWayNumbers() && p.req.mark == 0 && p.survey.OthersShowAnotherMark(&n.tally, mark)
	if mayMislead || n.hasInfinity || n.tally.MixesGroups(mark) {
		return textField
	}
	f := n.field(mark)
	if mark == spelling.Point {
		// A statement that the file breaks would make detection doubt those of the other fields.
		f.GroupChar = ""
	}
	if n.affix.isCurrency && !n.affix.startsBare && !n.affix.hasBare {
		f.BareNumber = nil // Detection reads the one currency, and refuses a second.
	}
	return p.detectedField(c, f, n.under(mark).unstated)
}

func (p *proposer) warnOfAffix(c *column, mark spelling.Mark) {
	a := &c.numbers.affix
	p.warn(spellingCode, c, "is in %s, which is not kept: %s is stored as %s",
		a.text, record.Quote(a.first), storedNumber(a.first, mark))
}

// storedNumber returns the stored form of a value that has been read under the mark.
func storedNumber(text string, mark spelling.Mark) []byte {
	n, _ := spelling.ScanQuantity([]byte(text))
	stored, _ := n.Append(nil, mark)
	return stored
}
