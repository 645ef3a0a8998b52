package client

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"strings"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

// ErrNoRecord reports a position past the last record.
var ErrNoRecord = errors.New("there is no record at that position")

// RecordAt returns the record that [Client.Read] would give at a zero-based
// position, or [ErrNoRecord].
func (c *Client) RecordAt(ctx context.Context, req *pb.ReadRecordsRequest, position int64) (Record, error) {
	one := &pb.ReadRecordsRequest{Query: &pb.Query{}}
	proto.Merge(one, req)
	one.Query.Steps = append(one.Query.Steps,
		&pb.Step{Kind: &pb.Step_Offset{Offset: position}},
		&pb.Step{Kind: &pb.Step_Limit{Limit: 1}},
	)
	rows, err := c.Read(ctx, one)
	if err != nil {
		return Record{}, err
	}
	for rec, err := range rows.All() {
		return rec, err
	}
	return Record{}, ErrNoRecord
}

// A Value is one field.
type Value struct {
	// Text is "" for null.
	Text string
	Null bool
}

// Value returns field i.
func (r Record) Value(i int) Value { return Value{Text: r.Fields[i], Null: r.IsNull(i)} }

// A Pair is two fields of one record.
type Pair struct{ Key, Value Value }

// Index finds a column by its exact name, or else the only one that differs just in case,
// invisible characters and how its words are joined, as "Order ID" does from "order_id".
func (r *Rows) Index(name string) (int, error) {
	i, err := r.names().Find(name)
	if err != nil {
		return 0, invalidArgument(pb.ErrorReason_ERROR_REASON_UNKNOWN_COLUMN, err.Error())
	}
	return i, nil
}

// names returns a header that has only the names of the columns.
func (r *Rows) names() record.Header { return record.NewHeader(columnNames(r.Header())...) }

// convertRecords is [Rows.All] with each record converted. It ends after an error. If
// setupErr is not nil, it yields only that, and still closes the rows.
func convertRecords[T any](r *Rows, setupErr error, convert func(Record) (T, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		defer r.Close()
		var zero T
		if setupErr != nil {
			yield(zero, setupErr)
			return
		}
		for rec, err := range r.All() {
			if err != nil {
				yield(zero, err)
				return
			}
			value, err := convert(rec)
			if !yield(value, err) || err != nil {
				return
			}
		}
	}
}

// Column is [Rows.All] for one column. A select step spares sending the others.
func (r *Rows) Column(name string) iter.Seq2[Value, error] {
	i, err := r.Index(name)
	return convertRecords(r, err, func(rec Record) (Value, error) { return rec.Value(i), nil })
}

// Pairs is [Rows.All] for two columns.
func (r *Rows) Pairs(key, value string) iter.Seq2[Pair, error] {
	keyColumn, keyErr := r.Index(key)
	valueColumn, valueErr := r.Index(value)
	return convertRecords(r, errors.Join(keyErr, valueErr), func(rec Record) (Pair, error) {
		return Pair{Key: rec.Value(keyColumn), Value: rec.Value(valueColumn)}, nil
	})
}

// PairMap gathers [Rows.Pairs] in memory. Of pairs with one key the last wins,
// and a null key is "".
func (r *Rows) PairMap(key, value string) (map[string]Value, error) {
	pairs := map[string]Value{}
	for pair, err := range r.Pairs(key, value) {
		if err != nil {
			return nil, err
		}
		// Without the copies, the map would keep every message alive.
		pairs[strings.Clone(pair.Key.Text)] = Value{Text: strings.Clone(pair.Value.Text), Null: pair.Value.Null}
	}
	return pairs, nil
}

// Maps is [Rows.All] with each record as a map from column names. A null field
// has no entry.
func (r *Rows) Maps() iter.Seq2[map[string]string, error] {
	columns := r.Header().GetColumns()
	return convertRecords(r, nil, func(rec Record) (map[string]string, error) {
		fields := make(map[string]string, len(columns))
		for i, c := range columns {
			fields[c.GetName()] = rec.Fields[i]
		}
		for _, i := range rec.Nulls {
			delete(fields, columns[i].GetName())
		}
		return fields, nil
	})
}

// Chunks is [Rows.All] with size records at a time, and fewer in the last chunk.
// The records before an error come first.
func (r *Rows) Chunks(size int) iter.Seq2[[]Record, error] {
	if size < 1 {
		return convertRecords[[]Record](r, fmt.Errorf("a chunk cannot have %d records", size), nil)
	}
	return func(yield func([]Record, error) bool) {
		var chunk []Record
		var failure error
		for rec, err := range r.All() {
			if err != nil {
				failure = err
				break
			}
			chunk = append(chunk, rec)
			if len(chunk) == size {
				if !yield(chunk, nil) {
					return
				}
				chunk = make([]Record, 0, size)
			}
		}
		if len(chunk) > 0 && !yield(chunk, nil) {
			return
		}
		if failure != nil {
			yield(nil, failure)
		}
	}
}
