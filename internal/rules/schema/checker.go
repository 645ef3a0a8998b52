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
	"github.com/rowstream/rowstream/internal/value/textform"
)

// A Fault is one reason to refuse a row of a batch.
type Fault struct {
	Row int
	// Column is empty, and Value null, when the fault is the whole row's.
	Column              string
	Value               record.Cell
	Code, Rule, Message string
}

// A Checker applies a schema to the batches of one source.
type Checker struct {
	header record.Header
	fields []field
	// columns holds the source's column for each field; nil if they are the same.
	columns []int
	spare   []record.Cell
	scratch []byte
	screen  screen
}

// Bind matches the schema's fields to a source's columns, and reports those
// left over. A source without columns fits every schema.
func (s *Schema) Bind(source record.Header, report *record.Report) (*Checker, error) {
	columns, err := s.locate(source)
	if err == nil && len(source.Columns) > 0 {
		err = s.admit(columns, source, report)
	}
	if err != nil {
		return nil, err
	}
	c := &Checker{}
	for i, f := range s.fields {
		if columns[i] >= 0 {
			f.codec = f.codecFor(source.Columns[columns[i]].Type, report.Limits)
		}
		f.naturals = f.passingNaturals()
		c.fields = append(c.fields, f)
		c.header.Columns = append(c.header.Columns, record.Column{Name: f.name, Type: f.kind.column})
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

func (c *Checker) checkColumn(ctx context.Context, b *record.Batch, column int, faults []Fault) ([]Fault, error) {
	f := &c.fields[column]
	f.plan.Meter.Watch(ctx)
	trims := !f.kind.isText()
	reads := f.codec != stringFormats[defaultFormat]
	for _, unsure := range c.screen.doubtful(b, column, f) {
		row := int(unsure)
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
			if given != record.Failed {
				b.Cells[i] = record.Null
				if f.required {
					faults = append(faults, Fault{row, f.name, given, "required", "required", "a value is required"})
				}
			}
			continue
		}
		if reads {
			canonical, ok := f.codec.read(c.scratch[:0], text)
			if !ok {
				b.Cells[i] = record.Failed
				faults = append(faults, Fault{row, f.name, given, "type", "type", sentence(b.Bytes(given), f.codec.explain(text)+missingAdvice(text))})
				continue
			}
			if len(canonical) > 0 {
				if c.scratch = canonical; !bytes.Equal(canonical, text) {
					b.Cells[i], text = b.Add(canonical), canonical
				}
			}
		}
		for j := range f.constraints {
			if k := &f.constraints[j]; !k.holds(text) {
				faults = append(faults, Fault{row, f.name, given, k.code, k.rule, sentence(b.Bytes(given), k.complaint+f.nearMiss(k, text))})
			}
		}
		if !f.metered {
			continue
		}
		if err := f.plan.Meter.Finish(); err != nil {
			return nil, placed(err, b.Lines[row], f.name)
		}
	}
	return faults, nil
}

// placed adds to an error the line and the column of the value that it is about.
func placed(err error, line int64, column string) error {
	if cause, ok := errors.AsType[*fault.Error](err); ok {
		err = cause.With("line", strconv.FormatInt(line, 10)).With("column", column)
	}
	return fmt.Errorf("line %d, column %s: %w", line, record.Quote(column), err)
}

// missingAdvice recognises the usual ways to write no value.
func missingAdvice(text []byte) string {
	if textform.IsPlaceholder(string(text)) {
		return accepting(`listing it in "missingValues"`)
	}
	return ""
}

// nearMiss names the formatter with which a text would pass a constraint.
func (f *field) nearMiss(k *constraint, text []byte) string {
	switch {
	case !f.kind.isText() || len(text) > 256:
	case k.holds(bytes.TrimSpace(text)):
		return accepting("the formatter value.trim()")
	case k.holds(bytes.ToLower(text)):
		return accepting("the formatter value.lower()")
	case k.holds(bytes.ToUpper(text)):
		return accepting("the formatter value.upper()")
	}
	return ""
}

func mayHaveOuterSpace(text []byte) bool {
	visible := func(c byte) bool { return c > ' ' && c < utf8.RuneSelf }
	return len(text) > 0 && (!visible(text[0]) || !visible(text[len(text)-1]))
}

// trim narrows a cell to its text without the outer spaces.
func trim(cell record.Cell, text []byte) record.Cell {
	trimmed := bytes.TrimSpace(text)
	return record.Cell{Off: cell.Off + uint32(bytes.Index(text, trimmed)), Len: int32(len(trimmed))}
}

func sentence(value []byte, predicate string) string {
	return record.Quote(string(value)) + " " + predicate
}
