package wire

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// These are the bytes that a rejection and each of its fields take in memory besides their text.
const (
	rejectionOverhead = 256
	fieldOverhead     = 16
)

// A RecordReader copies encoded records into batches.
type RecordReader struct {
	// Unread holds whole records, as Inbound.TakeRecords returns them. They are not checked
	// again to be whole, so they must come from there.
	Unread []byte
	parsed parsedRecord
}

// Read appends the next records to b, whose Width is set,
// until b is full or none remain. It numbers them from offset and returns the
// number that comes next.
//
// A record of another width, or with a field that is not UTF-8, goes to
// b.Rejections; the latter names no column, as a batch knows no names. A record
// over the limits of package record is fault.LimitExceeded, and one that is
// malformed or whose nulls are not empty fields is fault.InvalidRequest.
func (in *RecordReader) Read(b *record.Batch, offset int64) (next int64, err error) {
	parsed := &in.parsed
	for next = offset; len(in.Unread) > 0 && !b.Full(); next++ {
		start, end := nextRecord(in.Unread)
		p := in.Unread[start:end]
		in.Unread = in.Unread[end:]
		number := next + 1 // Messages count records from 1, and use that as the line.
		if !parsed.parse(p) {
			return next, recordFault(fault.InvalidRequest, number, "is malformed protobuf")
		}
		if err := parsed.check(number); err != nil {
			return next, err
		}
		if code, message := parsed.rejectionCause(p, b.Width); code != "" {
			parsed.reject(b, p, record.Rejection{Line: number, Offset: next, Code: code, Message: message})
			continue
		}
		parsed.appendCells(b, p)
		b.EndRow(next, number)
	}
	return next, nil
}

// check finds the faults that end a call, in the record with the given number.
func (r *parsedRecord) check(number int64) error {
	if err := checkLimits(r.columns(), r.size, number); err != nil {
		return err
	}
	for _, position := range r.nulls {
		if position < 0 || int(position) >= len(r.cells) {
			return recordFault(fault.InvalidRequest, number,
				"has %d fields, so position %d cannot be null", len(r.cells), position)
		}
		if r.cells[position].Len > 0 {
			return recordFault(fault.InvalidRequest, number,
				"lists position %d as null, but that field is not empty", position)
		}
	}
	return nil
}

func checkLimits(columns, size int, number int64) error {
	if columns > record.MaxColumns {
		return recordFault(fault.LimitExceeded, number, "passes the limit of %d columns", record.MaxColumns)
	}
	if size > record.MaxRecordBytes {
		return recordFault(fault.LimitExceeded, number,
			"has %d bytes, over the limit of %d MiB", size, record.MaxRecordBytes>>20)
	}
	return nil
}

func recordFault(reason fault.Reason, number int64, format string, args ...any) error {
	return fault.New(reason, "record %d %s", number, fmt.Sprintf(format, args...)).
		With("line", strconv.FormatInt(number, 10))
}

// rejectionCause returns why the record in p is to be rejected, or "".
func (r *parsedRecord) rejectionCause(p []byte, width int) (code, message string) {
	if len(r.cells) != width {
		code = "too_few_fields"
		if len(r.cells) > width {
			code = "too_many_fields"
		}
		return code, fmt.Sprintf("the record has %d fields for %d columns", len(r.cells), width)
	}
	if start, end := r.span(); isASCII(p[start:end]) {
		return "", ""
	}
	for i, c := range r.cells {
		if !utf8.Valid(p[c.Off:][:c.Len]) {
			return "bad_encoding", fmt.Sprintf("field %d is not valid UTF-8", i+1)
		}
	}
	return "", ""
}

// span bounds the bytes from the first field to the last.
func (r *parsedRecord) span() (start, end uint32) {
	if len(r.cells) == 0 {
		return 0, 0
	}
	last := r.cells[len(r.cells)-1]
	return r.cells[0].Off, last.Off + uint32(last.Len)
}

// isASCII tests eight bytes at a time. It lets most records skip a UTF-8 check of each field.
func isASCII(p []byte) bool {
	const topBits = 0x8080808080808080
	var seen uint64
	for ; len(p) >= 8; p = p[8:] {
		seen |= binary.LittleEndian.Uint64(p)
	}
	for _, c := range p {
		seen |= uint64(c)
	}
	return seen&topBits == 0
}

// appendCells copies the fields in p to b in one piece, tags and all.
func (r *parsedRecord) appendCells(b *record.Batch, p []byte) {
	start, end := r.span()
	shift := b.Add(p[start:end]).Off - start
	b.Cells = append(b.Cells, r.cells...)
	row := b.Cells[len(b.Cells)-len(r.cells):]
	for i := range row {
		row[i].Off += shift
	}
	for _, position := range r.nulls {
		row[position] = record.Null
	}
}

// reject gives a rejection the fields of the record in p, and adds it to b. It pads b.Data
// by the rejection's size, so that a run of bad records fills a batch too.
func (r *parsedRecord) reject(b *record.Batch, p []byte, rejection record.Rejection) {
	rejection.Fields = make([]string, len(r.cells))
	for i, c := range r.cells {
		rejection.Fields[i] = record.Printable(string(p[c.Off:][:c.Len]))
	}
	rejection.Nulls = slices.Compact(slices.Sorted(slices.Values(r.nulls)))
	b.Rejections = append(b.Rejections, rejection)
	size := rejectionOverhead + len(r.cells)*fieldOverhead + r.size
	b.Data = append(b.Data, make([]byte, min(size, record.BatchBytes))...)
}
