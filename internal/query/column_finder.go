package query

import (
	"fmt"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// A columnFinder finds a select's columns in a source: by position, by name, or by NEW=OLD.
type columnFinder struct {
	source record.Header
	// positions spares an exact name a search of the header, which may have thousands of columns.
	positions map[string]int
}

// A selected is a column that has been found.
type selected struct {
	position int
	// rename is empty if the column keeps its name.
	rename string
}

func newColumnFinder(source record.Header) columnFinder {
	positions := make(map[string]int, len(source.Columns))
	for i, c := range source.Columns {
		positions[c.Name] = i
	}
	return columnFinder{source: source, positions: positions}
}

// findKept finds a column that is to be kept.
func (f columnFinder) findKept(choice *pb.Selection) (selected, error) {
	text := choice.GetName()
	short, isShort := f.cutRename(text)
	if isShort && choice.GetRename() != "" {
		return selected{}, fault.New(fault.UnknownColumn,
			"unknown column %s; give a new name either as NEW=OLD or in rename, not both", record.Quote(text))
	}
	if isShort {
		position, err := f.findRenamed(short)
		if err != nil {
			return selected{}, fmt.Errorf("the selection %s: %w", record.Quote(text), err)
		}
		return selected{position: position, rename: short.name}, nil
	}
	position, err := f.find(choice)
	if err != nil && !f.source.Knows(text) && isExpression(text, f.source) {
		return selected{}, refuseExpression(named{name: "NAME", value: text})
	}
	return selected{position: position, rename: choice.GetRename()}, err
}

// findExcluded returns the positions of the columns that are to be left out, as a set.
func (f columnFinder) findExcluded(choices []*pb.Selection) (map[int]bool, error) {
	set := map[int]bool{}
	for _, choice := range choices {
		if _, isShort := f.cutRename(choice.GetName()); isShort {
			return nil, fault.New(fault.UnknownColumn,
				"unknown column %s; a column that is excluded cannot be renamed", record.Quote(choice.GetName()))
		}
		position, err := f.find(choice)
		if err != nil {
			return nil, err
		}
		set[position] = true
	}
	return set, nil
}

// cutRename is cutNamed, but quick for a column's exact name.
func (f columnFinder) cutRename(text string) (named, bool) {
	if _, exact := f.positions[text]; exact {
		return named{}, false
	}
	return cutNamed(text, f.source)
}

// findRenamed returns the position of OLD in NEW=OLD.
func (f columnFinder) findRenamed(short named) (int, error) {
	if short.name == "" || short.value == "" {
		return 0, fault.New(fault.InvalidRequest, `NEW=OLD needs a new name before the "=" and a column after it`)
	}
	position, err := f.findName(short.value)
	switch {
	case err == nil || f.source.Knows(short.value):
		return position, err
	case isExpression(short.value, f.source):
		return 0, refuseExpression(short)
	case f.source.Knows(short.name):
		return 0, fmt.Errorf("%w; the new name comes first, as in %s", err, record.Quote(short.reversed()))
	case hasOperator(short.value):
		return 0, fmt.Errorf("%w; an expression needs a compute step (--compute)", err)
	default:
		return 0, err
	}
}

// refuseExpression is the error for an expression in the place of a column.
func refuseExpression(short named) error {
	err := fault.New(fault.UnknownColumn,
		"%s is no column, and a select only chooses and renames; add it with a compute step first (--compute %s)",
		record.Quote(short.value), record.Quote(short.name+"="+short.value))
	return err.With("column", record.Clip(short.value, maxEchoedName))
}

func (f columnFinder) find(choice *pb.Selection) (int, error) {
	if _, byName := choice.GetColumn().(*pb.Selection_Name); byName {
		return f.findName(choice.GetName())
	}
	position := int(choice.GetPosition())
	if position >= len(f.source.Columns) {
		return 0, fault.New(fault.UnknownColumn,
			"there is no column at position %d: the %d columns count from 0", position, len(f.source.Columns))
	}
	return position, nil
}

func (f columnFinder) findName(name string) (int, error) {
	if position, ok := f.positions[name]; ok {
		return position, nil
	}
	return f.source.Find(name)
}
