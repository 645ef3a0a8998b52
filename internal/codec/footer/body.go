package footer

import (
	"bytes"

	"github.com/rowstream/rowstream/internal/codec/figure"
	"github.com/rowstream/rowstream/internal/record"
)

// typingValues is how many of a column's values decide its kind.
const typingValues = 32

// A Row is one record of any width. Its cells lie in Batch's Data.
type Row struct {
	Batch *record.Batch
	Cells []record.Cell
	Line  int64
}

// field returns a field without outer spaces. One that the row lacks is empty.
func (r Row) field(i int) []byte {
	if i >= len(r.Cells) {
		return nil
	}
	return bytes.TrimSpace(r.Batch.Bytes(r.Cells[i]))
}

// isDivider reports whether a row has nothing after its first field, as a blank line or a title has.
func isDivider(cells []record.Cell) bool {
	for _, c := range cells[min(1, len(cells)):] {
		if c.Len > 0 {
			return false
		}
	}
	return true
}

// A body describes the ordinary records of a table.
type body struct {
	// names is the header as it was written, or nil.
	names   []string
	columns []column
	rows    int
	// partial says that records have gone by that the description does not include.
	partial bool
	// hasLoneTexts says that some record had one field of text and nothing else.
	hasLoneTexts bool
	// hasTotals says that some record was labelled as a total.
	hasTotals bool
	// endsInPhrase says that the latest record's last field could be the start of a longer text.
	endsInPhrase bool
}

type column struct {
	// filled counts the values, and kinds the first of them by kind.
	filled int
	kinds  [figure.Kinds]int
	// kind is the commonest kind of figure if most values are figures, and otherwise Text or Missing.
	kind figure.Kind
	// wording is what the first texts had between them.
	wording wording
	// hasPhrases says that one of them was a phrase.
	hasPhrases bool
	sum        sum
}

// learn adds an ordinary record to the description.
func (b *body) learn(row Row) {
	b.rows++
	if last := len(b.columns) - 1; last > 0 && b.columns[last].kind <= figure.Text {
		b.endsInPhrase = isPhrase(row.field(last))
	}
	for i := range b.columns {
		c := &b.columns[i]
		field := row.field(i)
		if len(field) == 0 || c.filled < typingValues && !c.learnKind(field) {
			continue
		}
		c.filled++
		if c.kinds[figure.Number] > 0 {
			c.sum.add(field)
		}
	}
}

// learnKind reports whether the field has a value.
func (c *column) learnKind(field []byte) bool {
	kind := figure.Of(field)
	if kind == figure.Missing {
		return false
	}
	c.kinds[kind]++
	if kind == figure.Text {
		c.wording |= wordingOf(field)
		c.hasPhrases = c.hasPhrases || isPhrase(field)
	}
	figures := 0
	c.kind = figure.Number
	for k := figure.Number; k < figure.Kinds; k++ {
		figures += c.kinds[k]
		if c.kinds[k] > c.kinds[c.kind] {
			c.kind = k
		}
	}
	if figures < 2*c.kinds[figure.Text] {
		c.kind = figure.Text
	}
	return true
}

// isUsuallyFilled reports whether at least three in four records have a value in a column.
func (b *body) isUsuallyFilled(c *column) bool { return c.filled > 0 && c.filled*4 >= b.rows*3 }

// fullestColumn returns the column after the first that has the most values, or 0 if there is no other.
func (b *body) fullestColumn() int {
	fullest := 0
	for i := 1; i < len(b.columns); i++ {
		if fullest == 0 || b.columns[i].filled > b.columns[fullest].filled {
			fullest = i
		}
	}
	return fullest
}

// A shape says how a row compares with the body.
type shape struct {
	Row
	// texts and figures count the fields of each kind, and span those up to the last with a value.
	texts, figures, span int
	// label is the first field of text, and labelColumn its position.
	label       []byte
	labelColumn int
	// labelClashes says that the label stands in a column of figures.
	labelClashes bool
	// These count what stands in the columns of figures: a figure of the column's kind, or text.
	fits, clashes int
	// dates counts those of the fits that are dates.
	dates int
	// strays counts the figures in columns of another kind, and beyond the last column.
	strays int
	// gaps counts the empty fields in columns that are usually filled. Of those, keyGaps counts the
	// ones that identify a record: the first column, and dates. textGaps counts the ones of text.
	gaps, keyGaps, textGaps int
}

func (b *body) shapeOf(row Row) shape {
	s := shape{Row: row}
	var beyond column
	for i := range max(len(row.Cells), len(b.columns)) {
		c := &beyond
		if i < len(b.columns) {
			c = &b.columns[i]
		}
		kind := figure.Of(row.field(i))
		switch {
		case kind != figure.Missing:
			s.addValue(i, kind, c)
		case b.isUsuallyFilled(c):
			s.addGap(i, c)
		}
	}
	return s
}

func (s *shape) addGap(position int, c *column) {
	s.gaps++
	if position == 0 || c.kind == figure.Date {
		s.keyGaps++
	}
	if c.kind == figure.Text {
		s.textGaps++
	}
}

func (s *shape) addValue(position int, kind figure.Kind, c *column) {
	s.span = position + 1
	if kind == figure.Text {
		if s.texts == 0 {
			s.label = s.field(position)
			s.labelColumn = position
			s.labelClashes = c.kind.IsFigure()
		}
		s.texts++
		if c.kind.IsFigure() {
			s.clashes++
		}
		return
	}
	s.figures++
	switch {
	case c.kinds[kind] == 0:
		s.strays++
	case c.kind == figure.Date && kind == figure.Date:
		s.dates++
		s.fits++
	case c.kind.IsFigure():
		s.fits++
	}
}

// isLoneText reports whether the row has one field of text and nothing else.
func (s *shape) isLoneText() bool { return s.texts == 1 && s.figures == 0 }

// isShort reports whether a row has fewer fields than the table has columns.
func (b *body) isShort(s *shape) bool { return len(s.Cells) < len(b.columns) }
