package query

import (
	"cmp"
	"context"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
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
	excluded, err := finder.findExcluded(s.given.GetExclude())
	if err != nil {
		return projection{}, err
	}
	choices := s.given.GetColumns()
	if len(choices) == 0 {
		choices = everyColumn(source)
	}
	p := projection{header: record.Header{Generated: source.Generated}}
	timesTaken := map[int]int{}
	for _, choice := range choices {
		found, err := finder.findKept(choice)
		if err != nil {
			return projection{}, err
		}
		if found.rename != "" {
			p.header.Generated = false
		}
		position := found.position
		if excluded[position] {
			continue
		}
		column := source.Columns[position]
		column.Name = cmp.Or(found.rename, column.Name)
		p.header.Columns = append(p.header.Columns, column)
		p.columns = append(p.columns, position)
		timesTaken[position]++
		p.repeats = max(p.repeats, timesTaken[position])
	}
	return p, checkColumns(p.header)
}

func everyColumn(source record.Header) []*pb.Selection {
	choices := make([]*pb.Selection, len(source.Columns))
	for i := range choices {
		choices[i] = &pb.Selection{Column: &pb.Selection_Position{Position: int32(i)}}
	}
	return choices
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
