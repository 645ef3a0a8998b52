package schema

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// A Fault is one reason to refuse a row of a batch.
type Fault struct {
	Row int
	// Column is empty, and Value null, when the fault is the whole row's.
	Column string
	Value  record.Cell
	// Code, Rule and Message are those of the record.Rejection that the fault becomes.
	Code, Rule, Message string
}

// A Checker applies a schema to the batches of one source.
type Checker struct {
	header record.Header
	fields []field
	// columns holds the source's column for each field, or -1. It is nil if the source has
	// exactly the fields' columns, in their order.
	columns []int
	// spare is the buffer for record.Batch.Project, and scratch is that for codec.read.
	spare    []record.Cell
	scratch  []byte
	precheck precheck
	report   *record.Report
	// exportWitnesses are the columns whose detectors may yet find that the source is an export.
	exportWitnesses []*spelling.Column
	marksNulls      bool
}

// Bind matches the schema's fields to a source's columns, and reports those
// left over. A source without columns fits every schema.
func (s *Schema) Bind(source record.Header, report *record.Report) (*Checker, error) {
	columns, err := s.locate(source)
	if err == nil && len(source.Columns) > 0 {
		err = s.checkMatch(columns, source, report)
	}
	if err != nil {
		return nil, err
	}
	c := &Checker{report: report}
	for i, f := range s.fields {
		if columns[i] >= 0 {
			f.codec = f.codecFor(source.Columns[columns[i]], report.Limits)
		}
		f.passingNaturals = f.findPassingNaturals()
		c.fields = append(c.fields, f)
		c.header.Columns = append(c.header.Columns, s.fields[i].column())
	}
	if len(columns) != len(source.Columns) || firstMoved(columns) >= 0 {
		c.columns = columns
	}
	return c, nil
}

// Header describes the batches that Check leaves.
func (c *Checker) Header() record.Header { return c.header }

// Check gives a batch the schema's columns and canonical values, and appends
// its faults, column by column. It removes no row. It fails if a value takes
// too much work or memory to check.
func (c *Checker) Check(ctx context.Context, b *record.Batch, faults []Fault) ([]Fault, error) {
	c.followExportTest()
	if c.columns != nil {
		c.spare = b.Project(c.columns, c.spare)
	}
	for column := range c.fields {
		var err error
		if faults, err = c.checkColumn(ctx, b, column, faults); err != nil {
			return nil, err
		}
	}
	return faults, nil
}

// Read returns the stored form of a text, if it is of a column's type. The text must have no outer
// spaces. Unlike Check, it leaves out missing values and constraints, and explains nothing.
func (c *Checker) Read(column int, text []byte) (stored []byte, ok bool) {
	return canonicalForm(c.fields[column].codec, text)
}

// checkColumn checks one field in every row. A cell that is missing becomes record.Null, and
// one that is not of the field's type becomes record.Failed. This loop runs for most cells of
// a checked source, so its steps are kept in line.
func (c *Checker) checkColumn(ctx context.Context, b *record.Batch, column int, faults []Fault) ([]Fault, error) {
	f := &c.fields[column]
	f.plan.Meter.Watch(ctx)
	trims := !f.kind.isText()
	parses := !f.acceptsAnyText()
	byItself := f.readsByItself()
	for _, suspect := range c.precheck.suspectRows(b, column, f) {
		row := int(suspect)
		i := row*b.Width + column
		given := b.Cells[i]
		text := b.Bytes(given)
		missing := given.IsNull() || f.missing.has(text)
		if trims && !missing && mayHaveOuterSpace(text) {
			b.Cells[i] = trim(given, text)
			text = b.Bytes(b.Cells[i])
			missing = f.missing.has(text)
		}
		if missing {
			if given == record.Failed {
				continue // An earlier rule has reported this cell.
			}
			if f.spelled.guessesNulls && !given.IsNull() {
				c.warnOfGuessedNull(f, b.Lines[row])
			}
			b.Cells[i] = record.Null
			if f.required {
				faults = append(faults, Fault{row, f.name, given, "required", "required", "a value is required"})
			}
			continue
		}
		if parses {
			var canonical []byte
			var ok bool
			if byItself {
				canonical, ok = f.codec.read(c.scratch[:0], text)
			}
			if !ok {
				canonical, ok = f.readSpelled(b, given, c.scratch[:0], text)
			}
			if !ok {
				b.Cells[i] = record.Failed
				message := sentence(b.Bytes(given), f.explain(text))
				faults = append(faults, Fault{row, f.name, given, "type", "type", message})
				continue
			}
			// An empty result means that the text is canonical as it stands.
			if len(canonical) > 0 {
				c.scratch = canonical
				if !bytes.Equal(canonical, text) {
					c.warnOfZeros(f, b.Lines[row], text)
					b.Cells[i] = b.Add(canonical)
					text = canonical
				}
			}
		}
		for j := range f.constraints {
			if !f.constraints[j].holds(text) {
				faults = c.addBreaches(b, row, column, given, j, faults)
				break
			}
		}
		if !f.metered {
			continue
		}
		if err := f.plan.Meter.Finish(); err != nil {
			return nil, withPosition(err, b.Lines[row], f.name)
		}
	}
	return faults, nil
}

// addBreaches appends a fault for each constraint that a cell breaks, of which the first is known.
// If the cell is only an enum's choice in another spelling, it becomes that choice, and is checked as that.
func (c *Checker) addBreaches(b *record.Batch, row, column int, given record.Cell, first int, faults []Fault) []Fault {
	f := &c.fields[column]
	text := b.Bytes(b.Cell(row, column))
	choice := f.choiceFor(text)
	respells := choice != "" && f.spelled.detects
	couldRespell := choice != "" && !respells && f.spelled.column != nil && f.spelled.column.InFile()
	if respells {
		c.warnOfChoice(f, b.Lines[row], text, choice)
		b.Row(row)[column] = b.AddString(choice)
		text = []byte(choice)
		first = 0
	}
	for j := first; j < len(f.constraints); j++ {
		k := &f.constraints[j]
		isKnown := j == first && !respells
		if !isKnown && k.holds(text) {
			continue
		}
		message := sentence(b.Bytes(given), k.complaint+f.formatterAdvice(k, text))
		if couldRespell && k.code == "enum" {
			message += detectAdvice
		}
		faults = append(faults, Fault{row, f.name, given, k.code, k.rule, message})
	}
	return faults
}

// withPosition adds to an error the line and the column of the value that it is about.
func withPosition(err error, line int64, column string) error {
	if cause, ok := errors.AsType[*fault.Error](err); ok {
		err = cause.With("line", strconv.FormatInt(line, 10)).With("column", column)
	}
	return fmt.Errorf("line %d, column %s: %w", line, record.Quote(column), err)
}

// missingAdvice suggests "missingValues" for a text that usually means no value, such as N/A.
func missingAdvice(text []byte) string {
	if len(text) > 0 && spelling.IsPlaceholder(text) {
		return accepting(`listing it in "missingValues"`, "--null-value, if it is not quoted,")
	}
	return ""
}

// formatterAdvice names the formatter with which a text would pass a constraint, or returns "".
func (f *field) formatterAdvice(k *constraint, text []byte) string {
	const longestTried = 256
	if !f.kind.isText() || len(text) > longestTried {
		return ""
	}
	switch {
	case k.holds(bytes.TrimSpace(text)):
		return accepting("the formatter value.trim()")
	case k.holds(bytes.ToLower(text)):
		return accepting("the formatter value.lower()")
	case k.holds(bytes.ToUpper(text)):
		return accepting("the formatter value.upper()")
	}
	return ""
}

// mayHaveOuterSpace is a quick test that rules out a text with visible ASCII at both ends.
func mayHaveOuterSpace(text []byte) bool {
	visible := func(c byte) bool { return c > ' ' && c < utf8.RuneSelf }
	return len(text) > 0 && (!visible(text[0]) || !visible(text[len(text)-1]))
}

// trim narrows a cell to its text without the outer spaces.
func trim(cell record.Cell, text []byte) record.Cell {
	trimmed := bytes.TrimSpace(text)
	return record.Cell{Off: cell.Off + uint32(bytes.Index(text, trimmed)), Len: int32(len(trimmed))}
}

// sentence starts a complaint with the value that it is about, as in `"x" is not a number`.
func sentence(value []byte, complaint string) string {
	return record.Quote(string(value)) + " " + complaint
}
