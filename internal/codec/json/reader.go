// Package json reads objects as records, from an array or from JSON Lines, and writes records as either.
//
// A reader assumes nothing of its text, and rejects a malformed object alone. A writer
// assumes that the values of a typed column are in their stored forms.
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

const (
	// detectionBytes is how much of a file is looked at to tell whether it is JSON.
	detectionBytes = 4 << 10
	// keySampleBytes is how much of a JSON file is searched for its columns.
	keySampleBytes = 256 << 10
	// maxKeyInMessage is how many bytes of a key a message shows.
	maxKeyInMessage = 100
)

const (
	// strayLine matches a comment, a Markdown code fence, or a line of a damaged object.
	strayLine = `([{#]|//|\x60{3}|.*":).*\s+`
	// objectStart matches an object up to its first colon, or an empty one that another object
	// or the end follows.
	objectStart = `\{\s*("([^"\\]|\\.)*"\s*:|\}\s*(\{|$))`
	// arrayStart matches an array by its first element, so that the header "[id],[name]" does not.
	arrayStart = `\[\s*([{\[]|("[^"]*"|null|-?\d+)\s*,|\]\s*$|$)`
)

// jsonStart matches an object that follows up to three stray lines, or an array.
var jsonStart = regexp.MustCompile(`^\s*(` + strayLine + `){0,3}` + objectStart + `|^\s*` + arrayStart)

// Matches reports whether a file is to be read as JSON, by its dialect or else by its start.
func Matches(stream *sniff.Stream, given *pb.Dialect) bool {
	if given.GetSyntax() != pb.Syntax_SYNTAX_UNSPECIFIED {
		return given.GetSyntax() == pb.Syntax_SYNTAX_JSON
	}
	impliesCSV := given.GetStrict() || given.GetDelimiter() != "" || given.GetHeader() != nil
	return !impliesCSV && jsonStart.Match(stream.Start(detectionBytes))
}

// A reader reads objects as records.
type reader struct {
	stream *sniff.Stream
	opts   codec.ReadOptions
	values splitter

	header record.Header
	// columns gives the position of each key's column.
	columns map[string]int
	batch   record.Batch
	// offset is that of the next record.
	offset int64
	// err ends the reading, once the rows before it have been delivered.
	err error
}

// NewReader reads a file's first objects, whose keys name the columns.
func NewReader(stream *sniff.Stream, opts codec.ReadOptions) (codec.Reader, error) {
	r := &reader{stream: stream, opts: opts, values: splitter{r: stream}, columns: map[string]int{}}
	keys := opts.Dialect.GetColumns()
	var line int64 = codec.GivenNames
	if len(keys) == 0 {
		keys = sampleKeys(stream)
		line = 1 // Keys from the file are named as a header on its first line would be.
	}
	if len(keys) > record.MaxColumns {
		return nil, fault.OverLimit("columns",
			"the objects have more keys than the limit of %d columns", record.MaxColumns)
	}
	for i, key := range keys {
		r.columns[key] = i
	}
	var err error
	r.header, err = codec.NameColumns(keys, line, opts.Dialect.GetStrict(), opts.Report)
	for i := range r.header.Columns {
		r.header.Columns[i].Literals = true
	}
	return r, err
}

// sampleKeys returns the keys of the first objects. If the sample has none, it tries a
// longer one, since the first object may not have ended yet.
func sampleKeys(stream *sniff.Stream) []string {
	for size := keySampleBytes; size <= 2*record.MaxRecordBytes; size *= 4 {
		sample := stream.Start(size)
		keys := keysIn(sample)
		if len(keys) > 0 || len(sample) < size {
			return keys
		}
	}
	return nil
}

// keysIn returns the keys of a sample's well-formed objects, in order of appearance.
// It stops at the first key beyond the limit on columns.
func keysIn(sample []byte) []string {
	var keys []string
	seen := map[string]bool{}
	values := splitter{buf: sample, eof: true}
	for {
		text, _, err := values.next()
		if err != nil {
			return keys
		}
		if jsontext.CheckObject(text) != nil {
			continue
		}
		for quoted := range jsontext.Members(text) {
			name, err := jsontext.AppendValue(nil, quoted)
			if err != nil || seen[string(name)] {
				continue
			}
			key := string(name)
			keys = append(keys, key)
			if len(keys) > record.MaxColumns {
				return keys
			}
			seen[key] = true
		}
	}
}

func (r *reader) Header() record.Header { return r.header }
func (r *reader) Close() error          { return nil }

func (r *reader) Dialect() *pb.Dialect {
	d := proto.CloneOf(r.opts.Dialect)
	d.Syntax = pb.Syntax_SYNTAX_JSON
	d.Encoding = r.stream.Encoding()
	return d
}

func (r *reader) Next(ctx context.Context) (*record.Batch, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	b := &r.batch
	b.Reset(len(r.header.Columns))
	firstOffset := r.offset
	textBytes := 0
	for r.err == nil && hasRoom(b, textBytes) {
		text, line, err := r.values.next()
		switch {
		case text != nil:
			r.add(text, line)
			textBytes += len(text) + 1
		case r.offset > firstOffset:
			// The records at hand go out before any error, and without waiting for more input.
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

// hasRoom reports whether a batch that was made from textBytes of input can take another record.
// The input counts too, since rejections hold it outside the batch's Data.
func hasRoom(b *record.Batch, textBytes int) bool {
	return !b.Full() && textBytes < 2*record.BatchBytes && len(b.Rejections) < record.BatchRejections
}

var errRepeatedKey = errors.New("the object has a key twice")

// add makes a row of a value, or rejects it.
func (r *reader) add(text []byte, line int64) {
	b := &r.batch
	start := len(b.Cells)
	offset := r.offset
	r.offset++

	code := "malformed_json"
	var lateKey string
	err := jsontext.CheckObject(text)
	if err == nil {
		lateKey, err = r.addCells(text)
	}
	if lateKey != "" {
		code = "late_key"
		err = r.checkLateKey(lateKey, line)
	}
	if err == nil {
		b.EndRow(offset, line)
		return
	}
	if !utf8.Valid(text) || errors.Is(err, jsontext.ErrSurrogate) {
		code = "bad_encoding"
	}
	b.Cells = b.Cells[:start]
	b.Rejections = append(b.Rejections, record.Rejection{
		Line:    line,
		Offset:  offset,
		Code:    code,
		Message: record.Printable(err.Error()),
		Fields:  []string{record.Printable(string(text))},
	})
}

// addCells appends the cells of a well-formed object. Unless it fails, it returns the first
// key that has a value but no column, with its quotes.
func (r *reader) addCells(object []byte) (lateKey string, err error) {
	b := &r.batch
	start := len(b.Cells)
	b.Cells = slices.Grow(b.Cells, b.Width)
	for range b.Width {
		b.Cells = append(b.Cells, record.Null)
	}
	for key, value := range jsontext.Members(object) {
		// The key is unescaped at the end of Data, which spares an allocation, and dropped again.
		at := len(b.Data)
		b.Data, err = jsontext.AppendValue(b.Data, key)
		if err != nil {
			return "", err
		}
		column, known := r.columns[string(b.Data[at:])]
		b.Data = b.Data[:at]

		switch {
		case value[0] == 'n': // The value is null, as the cell is already.
		case !known:
			if lateKey == "" {
				lateKey = record.Clip(string(key), maxKeyInMessage)
			}
		case !b.Cells[start+column].IsNull():
			return "", fmt.Errorf("%w: %s", errRepeatedKey, record.Clip(string(key), maxKeyInMessage))
		default:
			if value[0] == '"' || value[0] == '{' || value[0] == '[' {
				b.TagText()
			} else {
				b.TagLiteral()
			}
			at = len(b.Data)
			b.Data, err = jsontext.AppendValue(b.Data, value)
			if err != nil {
				return "", err
			}
			b.Cells[start+column] = b.Since(at)
		}
	}
	return lateKey, nil
}

// checkLateKey returns the reason to reject a row for a key that has no column, or else
// warns of the key. If the request lists the columns, other keys are only ever a warning.
func (r *reader) checkLateKey(key string, line int64) error {
	const advice = "list the keys to read as the dialect's columns"
	rejectsDamaged := r.opts.Repair == codec.RejectDamaged || r.opts.Dialect.GetStrict()
	if rejectsDamaged && len(r.opts.Dialect.GetColumns()) == 0 {
		return fmt.Errorf("the key %s is not in the first objects; %s", key, advice)
	}
	r.opts.Report.Warn("late_key", line, "the key %s is not among the columns, and was left out; %s", key, advice)
	return nil
}
