// Package json reads objects as records, from an array or from JSON Lines, and writes records as either.
package json

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"unicode/utf8"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/codec/sniff"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/jsontext"
)

// keySampleBytes is how much of a JSON file is searched for its columns.
const keySampleBytes = 256 << 10

// jsonStart matches an array, or an object that may follow remarks or a damaged line.
var jsonStart = regexp.MustCompile(`^\s*(([{#]|//|\x60{3}|.*":).*\s+){0,3}\{\s*("([^"\\]|\\.)*"\s*:|\}\s*(\{|$))` +
	`|^\s*\[\s*([{\[]|("[^"]*"|null|-?\d+)\s*,|\]\s*$|$)`)

// Matches reports whether a file is to be read as JSON, by its dialect or else by its start.
func Matches(stream *sniff.Stream, given *pb.Dialect) bool {
	if given.GetSyntax() != pb.Syntax_SYNTAX_UNSPECIFIED || given.GetStrict() || given.GetDelimiter() != "" || given.GetHeader() != nil {
		return given.GetSyntax() == pb.Syntax_SYNTAX_JSON
	}
	return jsonStart.Match(stream.Start(4 << 10))
}

// A jsonReader reads objects as records.
type jsonReader struct {
	stream *sniff.Stream
	opts   codec.ReadOptions
	values jsonSplitter

	header  record.Header
	columns map[string]int
	batch   record.Batch
	offset  int64
	err     error
}

// NewReader reads a file's first objects, whose keys name the columns.
func NewReader(stream *sniff.Stream, opts codec.ReadOptions) (codec.Reader, error) {
	r := &jsonReader{stream: stream, opts: opts, values: jsonSplitter{r: stream}, columns: map[string]int{}}
	keys := opts.Dialect.GetColumns()
	if len(keys) == 0 {
		keys = sampleKeys(stream)
	}
	if len(keys) > record.MaxColumns {
		return nil, fault.OverLimit("columns",
			"the objects have more keys than the limit of %d columns", record.MaxColumns)
	}
	for i, key := range keys {
		r.columns[key] = i
	}
	// Keys from the file are named as a header on its first line would be.
	var err error
	r.header, err = codec.NameColumns(keys, int64(1-min(len(opts.Dialect.GetColumns()), 1)), opts.Dialect.GetStrict(), opts.Report)
	return r, err
}

// sampleKeys returns the keys of the first objects, in order of appearance. It stops
// at the first key beyond the limit on columns.
func sampleKeys(stream *sniff.Stream) []string {
	var keys []string
	// The sample grows only until it holds one whole object.
	for size := keySampleBytes; len(keys) == 0 && size <= 2*record.MaxRecordBytes; size *= 4 {
		sample := stream.Start(size)
		values := jsonSplitter{buf: sample, eof: true}
		seen := map[string]bool{}
		for {
			text, _, err := values.next()
			if err != nil {
				break
			}
			if jsontext.CheckObject(text) != nil {
				continue
			}
			for key := range jsontext.Members(text) {
				name, err := jsontext.AppendValue(nil, key)
				if err != nil || seen[string(name)] {
					continue
				}
				keys = append(keys, string(name))
				if len(keys) > record.MaxColumns {
					return keys
				}
				seen[keys[len(keys)-1]] = true
			}
		}
		if len(sample) < size {
			break
		}
	}
	return keys
}

func (r *jsonReader) Header() record.Header { return r.header }
func (r *jsonReader) Close() error          { return nil }

func (r *jsonReader) Dialect() *pb.Dialect {
	d := proto.CloneOf(r.opts.Dialect)
	d.Syntax, d.Encoding = pb.Syntax_SYNTAX_JSON, r.stream.Encoding()
	return d
}

func (r *jsonReader) Next(ctx context.Context) (*record.Batch, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	b := &r.batch
	b.Reset(len(r.header.Columns))
	for first, size := r.offset, 0; r.err == nil && !b.Full() && size < 2*record.BatchBytes && len(b.Rejections) < record.BatchRejections; {
		text, line, err := r.values.next()
		switch {
		case text != nil:
			r.add(text, line)
			size += len(text) + 1
		case r.offset > first:
			r.err = err
			return b, nil
		case err == nil:
			r.err = r.values.fill()
		default:
			r.err = err
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	return b, nil
}

var errRepeatedKey = errors.New("the object has a key twice")

// add makes a row of a value, or rejects it.
func (r *jsonReader) add(text []byte, line int64) {
	b, start := &r.batch, len(r.batch.Cells)
	r.offset++
	code, err := "malformed_json", jsontext.CheckObject(text)
	if err == nil {
		var late string
		if late, err = r.addCells(text); err == nil && late != "" {
			code, err = "late_key", r.lateKey(late, line)
		}
	}
	if err == nil {
		b.EndRow(r.offset-1, line)
		return
	}
	if !utf8.Valid(text) || errors.Is(err, jsontext.ErrSurrogate) {
		code = "bad_encoding"
	}
	b.Cells = b.Cells[:start]
	b.Rejections = append(b.Rejections, record.Rejection{
		Line: line, Offset: r.offset - 1, Code: code, Message: record.Printable(err.Error()), Fields: []string{record.Printable(string(text))},
	})
}

// addCells appends an object's row, and returns its first key that has a value
// and no column, quoted.
func (r *jsonReader) addCells(object []byte) (late string, err error) {
	b, start := &r.batch, len(r.batch.Cells)
	b.Cells = slices.Grow(b.Cells, b.Width)
	for range b.Width {
		b.Cells = append(b.Cells, record.Null)
	}
	for key, value := range jsontext.Members(object) {
		at := len(b.Data)
		if b.Data, err = jsontext.AppendValue(b.Data, key); err != nil {
			return "", err
		}
		column, known := r.columns[string(b.Data[at:])]
		switch b.Data = b.Data[:at]; {
		case value[0] == 'n':
		case !known && late == "":
			late = record.Clip(string(key), 100)
		case !known:
		case !b.Cells[start+column].IsNull():
			return "", fmt.Errorf("%w: %s", errRepeatedKey, record.Clip(string(key), 100))
		default:
			if b.Data, err = jsontext.AppendValue(b.Data, value); err != nil {
				return "", err
			}
			b.Cells[start+column] = b.Since(at)
		}
	}
	return late, nil
}

func (r *jsonReader) lateKey(key string, line int64) error {
	const advice = "list the keys to read as the dialect's columns"
	if len(r.opts.Dialect.GetColumns()) == 0 && (r.opts.Repair == codec.RejectDamaged || r.opts.Dialect.GetStrict()) {
		return fmt.Errorf("the key %s is not in the first objects; %s", key, advice)
	}
	r.opts.Report.Warn("late_key", line, "the key %s is not among the columns, and was left out; %s", key, advice)
	return nil
}
