package query

import (
	"cmp"
	"context"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

type selection struct {
	record.Reader
	header  record.Header
	columns []int
	// repeats is the most times that one column is taken. Above one, rows may grow.
	repeats int
	spare   []record.Cell
}

func newSelect(src record.Reader, given *pb.Select) (record.Reader, error) {
	s, err := choose(given, src.Header())
	if err != nil {
		return nil, err
	}
	s.Reader = src
	if seeker, ok := src.(record.Seeker); ok {
		return &seekingSelection{s, seeker}, nil
	}
	return s, nil
}

func choose(given *pb.Select, source record.Header) (*selection, error) {
	excluded, taken := map[int]bool{}, map[int]int{}
	positions := make(map[string]int, len(source.Columns))
	for i, c := range source.Columns {
		positions[c.Name] = i
	}
	for _, choice := range given.GetExclude() {
		column, err := locate(choice, source, positions)
		if err != nil {
			return nil, err
		}
		excluded[column] = true
	}
	choices := given.GetColumns()
	if len(choices) == 0 {
		for i := range source.Columns {
			choices = append(choices, &pb.Selection{Column: &pb.Selection_Position{Position: int32(i)}})
		}
	}
	s := &selection{}
	for _, choice := range choices {
		column, err := locate(choice, source, positions)
		if err != nil {
			return nil, err
		}
		if c := source.Columns[column]; !excluded[column] {
			c.Name = cmp.Or(choice.GetRename(), c.Name)
			s.header.Columns = append(s.header.Columns, c)
			s.columns = append(s.columns, column)
			taken[column]++
			s.repeats = max(s.repeats, taken[column])
		}
	}
	s.header.Generated = source.Generated && !slices.ContainsFunc(choices, func(c *pb.Selection) bool { return c.GetRename() != "" })
	return s, checkHeader(s.header)
}

// locate finds a chosen column. Positions has those of the exact names, to spare a search for each.
func locate(choice *pb.Selection, source record.Header, positions map[string]int) (int, error) {
	if _, byName := choice.GetColumn().(*pb.Selection_Name); byName {
		if column, ok := positions[choice.GetName()]; ok {
			return column, nil
		}
		return source.Find(choice.GetName())
	}
	if int(choice.GetPosition()) >= len(source.Columns) {
		return 0, fault.New(fault.UnknownColumn, "there is no column at position %d: the %d columns count from 0", choice.GetPosition(), len(source.Columns))
	}
	return int(choice.GetPosition()), nil
}

func (s *selection) Header() record.Header { return s.header }

func (s *selection) Next(ctx context.Context) (*record.Batch, error) {
	b, err := s.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	s.spare = b.Project(s.columns, s.spare)
	for row := 0; s.repeats > 1 && row < b.Len(); row++ {
		if err := checkSize(b, row); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// mostRepeats returns the most times that a stage gives one column of its source.
func mostRepeats(stage record.Reader) int {
	switch s := stage.(type) {
	case *selection:
		return s.repeats
	case *seekingSelection:
		return s.repeats
	}
	return 1
}

func checkSize(b *record.Batch, row int) error {
	if b.RowBytes(row) > record.MaxRecordBytes {
		return fault.New(fault.LimitExceeded, "the query makes record %d longer than the limit of 3 MiB", b.Offsets[row])
	}
	return nil
}

// seekingSelection keeps a later offset or count from having to read.
type seekingSelection struct {
	*selection
	src record.Seeker
}

func (s *seekingSelection) Remaining() int64 { return s.src.Remaining() }
func (s *seekingSelection) Skip(n int64)     { s.src.Skip(n) }
