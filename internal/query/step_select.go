package query

import (
	"cmp"
	"context"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// A selectStep chooses, orders and renames columns.
type selectStep struct{ given *pb.Select }

func (selectStep) traits() traits {
	return traits{stateless: true, onlySlices: true, changesColumns: true}
}

func (s selectStep) columnsNeeded(source record.Header, _ record.Limits) columnNeed {
	chosen, err := s.resolve(source)
	if err != nil {
		return allColumns
	}
	return columnNeed{columns: chosen.columns, dropsOthers: true}
}

func (selectStep) recordsNeeded(wanted int64) int64 { return wanted }

func (s selectStep) footprint(source record.Header) int64 {
	return headerFootprint(max(len(source.Columns), len(s.given.GetColumns())))
}

func (s selectStep) build(src record.Reader, _ environment) (record.Reader, rowGrowth, error) {
	chosen, err := s.resolve(src.Header())
	if err != nil {
		return nil, rowGrowth{}, err
	}
	stage := &selectStage{Reader: src, projection: chosen}
	return record.KeepSeeking(stage, src), rowGrowth{rearranges: true, repeats: chosen.repeats}, nil
}

// A projection is a select whose columns have been found in a source.
type projection struct {
	header record.Header
	// columns holds, for each column of header, its position in the source.
	columns []int
	// repeats is the most times that one column is taken. Above one, rows may grow.
	repeats int
}

// resolve finds the step's columns in a source.
func (s selectStep) resolve(source record.Header) (projection, error) {
	finder := newColumnFinder(source)
	excluded, err := finder.findSet(s.given.GetExclude())
	if err != nil {
		return projection{}, err
	}
	choices := s.given.GetColumns()
	if len(choices) == 0 {
		choices = everyColumn(source)
	}
	var p projection
	timesTaken := map[int]int{}
	for _, choice := range choices {
		position, err := finder.find(choice)
		if err != nil {
			return projection{}, err
		}
		if excluded[position] {
			continue
		}
		column := source.Columns[position]
		column.Name = cmp.Or(choice.GetRename(), column.Name)
		p.header.Columns = append(p.header.Columns, column)
		p.columns = append(p.columns, position)
		timesTaken[position]++
		p.repeats = max(p.repeats, timesTaken[position])
	}
	renames := slices.ContainsFunc(choices, func(c *pb.Selection) bool { return c.GetRename() != "" })
	p.header.Generated = source.Generated && !renames
	return p, checkColumns(p.header)
}

func everyColumn(source record.Header) []*pb.Selection {
	choices := make([]*pb.Selection, len(source.Columns))
	for i := range choices {
		choices[i] = &pb.Selection{Column: &pb.Selection_Position{Position: int32(i)}}
	}
	return choices
}

// A columnFinder finds chosen columns in a source, by name or by position.
type columnFinder struct {
	source record.Header
	// positions spares an exact name a search of the header, which may have thousands of columns.
	positions map[string]int
}

func newColumnFinder(source record.Header) columnFinder {
	positions := make(map[string]int, len(source.Columns))
	for i, c := range source.Columns {
		positions[c.Name] = i
	}
	return columnFinder{source: source, positions: positions}
}

func (f columnFinder) find(choice *pb.Selection) (int, error) {
	if _, byName := choice.GetColumn().(*pb.Selection_Name); byName {
		if position, ok := f.positions[choice.GetName()]; ok {
			return position, nil
		}
		return f.source.Find(choice.GetName())
	}
	position := int(choice.GetPosition())
	if position >= len(f.source.Columns) {
		return 0, fault.New(fault.UnknownColumn,
			"there is no column at position %d: the %d columns count from 0", position, len(f.source.Columns))
	}
	return position, nil
}

// findSet returns the positions of several columns, as a set.
func (f columnFinder) findSet(choices []*pb.Selection) (map[int]bool, error) {
	set := map[int]bool{}
	for _, choice := range choices {
		position, err := f.find(choice)
		if err != nil {
			return nil, err
		}
		set[position] = true
	}
	return set, nil
}

type selectStage struct {
	record.Reader
	projection
	// spare is the memory for the next batch's cells.
	spare []record.Cell
}

func (s *selectStage) Header() record.Header { return s.header }

func (s *selectStage) Next(ctx context.Context) (*record.Batch, error) {
	b, err := s.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	s.spare = b.Project(s.columns, s.spare)
	if s.repeats > 1 {
		for row := range b.Len() {
			if err := checkRowSize(b, row); err != nil {
				return nil, err
			}
		}
	}
	return b, nil
}
