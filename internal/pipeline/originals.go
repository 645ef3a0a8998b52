package pipeline

import (
	"context"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/query"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
)

// originals is a stage that remembers the source's rows as they came.
//
// A rejection carries its row, so that it can be fixed and sent again. The rules after a
// query only see what the query has made of a row, so restore puts the original back.
//
// A group of an aggregate has no original. Its fields are put under the source's columns
// of the same names, and under further columns for the other names.
type originals struct {
	record.Reader
	// rows is nil if the query makes new records.
	rows *rowLog
	// all says that a later stage holds records back. Otherwise each batch has passed
	// every stage before the next is read, and only the latest is remembered.
	all bool
	// rejectedHeader describes the fields of all the call's rejections.
	rejectedHeader record.Header
	// places holds, if rows is nil, where in rejectedHeader each of the query's columns is.
	places []int
}

func keepOriginals(src record.Reader, q *pb.Query, budget *spill.Budget) *originals {
	o := &originals{Reader: src, all: query.HoldsRecords(q), rejectedHeader: src.Header()}
	if !query.MakesNewRecords(q) {
		o.rows = newRowLog(budget, len(src.Header().Columns))
	}
	return o
}

func (o *originals) keepAll() { o.all = true }

// setResult is told the columns that the query gives.
func (o *originals) setResult(result record.Header) {
	if o.rows != nil {
		return
	}
	columns := slices.Clone(o.rejectedHeader.Columns)
	placeOf := map[string]int{}
	for i, column := range columns {
		placeOf[column.Name] = i
	}
	for _, column := range result.Columns {
		place, found := placeOf[column.Name]
		if !found {
			place = len(columns)
			columns = append(columns, record.Column{Name: column.Name})
		}
		o.places = append(o.places, place)
	}
	o.rejectedHeader.Columns = columns
}

func (o *originals) Next(ctx context.Context) (*record.Batch, error) {
	b, err := o.Reader.Next(ctx)
	if err != nil || o.rows == nil {
		return b, err
	}
	if !o.all {
		o.rows.reset()
	}
	return b, o.rows.add(b)
}

// restore returns the stage that follows the rules after the query. That stage frees the
// rows, because a sort closes the stages before it while they are still needed.
func (o *originals) restore(checked record.Reader) record.Reader {
	return restorer{Reader: checked, originals: o}
}

type restorer struct {
	record.Reader
	originals *originals
}

func (r restorer) Next(ctx context.Context) (*record.Batch, error) {
	b, err := r.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	for i := range b.Rejections {
		rejection := &b.Rejections[i]
		if i > 0 && rejection.Offset == b.Rejections[i-1].Offset {
			shareRow(rejection, b.Rejections[i-1])
		} else if err := r.originals.setFields(rejection); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// shareRow gives a record's later fault the fields that the fault before it was given.
func shareRow(later *record.Rejection, earlier record.Rejection) {
	later.Fields = earlier.Fields
	later.Nulls = earlier.Nulls
}

func (r restorer) Close() error {
	if rows := r.originals.rows; rows != nil {
		defer rows.reset()
	}
	return r.Reader.Close()
}

func (o *originals) setFields(rejection *record.Rejection) error {
	if o.rows == nil {
		o.spreadFields(rejection)
		return nil
	}
	row, err := o.rows.find(rejection.Offset)
	// A row that the source itself rejected is not in the log, and has its fields already.
	if row != nil {
		rejection.Fields, rejection.Nulls = row.Strings(row.Cells)
	}
	return err
}

// spreadFields moves a group's fields to their places in rejectedHeader. The rest are null.
func (o *originals) spreadFields(rejection *record.Rejection) {
	fields := make([]string, len(o.rejectedHeader.Columns))
	hasValue := make([]bool, len(fields))
	for i, place := range o.places {
		fields[place] = rejection.Fields[i]
		hasValue[place] = true
	}
	for _, i := range rejection.Nulls {
		hasValue[o.places[i]] = false
	}
	rejection.Fields = fields
	rejection.Nulls = nil
	for place, has := range hasValue {
		if !has {
			rejection.Nulls = append(rejection.Nulls, int32(place))
		}
	}
}

// pad returns the stage that follows the rules before a query that makes new records.
// It gives their rejections a null for each further column in rejectedHeader.
func (o *originals) pad(checked record.Reader) record.Reader {
	return padder{Reader: checked, originals: o}
}

type padder struct {
	record.Reader
	originals *originals
}

func (p padder) Next(ctx context.Context) (*record.Batch, error) {
	b, err := p.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	sourceWidth := len(p.originals.Header().Columns)
	width := len(p.originals.rejectedHeader.Columns)
	for i := range b.Rejections {
		rejection := &b.Rejections[i]
		if i > 0 && rejection.Offset == b.Rejections[i-1].Offset {
			shareRow(rejection, b.Rejections[i-1])
			continue
		}
		if len(rejection.Fields) != sourceWidth {
			continue // A row with too few or too many fields stays as it came.
		}
		for place := sourceWidth; place < width; place++ {
			rejection.Fields = append(rejection.Fields, "")
			rejection.Nulls = append(rejection.Nulls, int32(place))
		}
	}
	return b, nil
}
