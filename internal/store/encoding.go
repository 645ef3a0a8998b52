package store

import (
	"maps"
	"slices"

	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

// Summaries and rejections are stored in the protobuf wire format, with the field numbers
// below. The numbers belong to the store. The API's messages have the same ones, but are
// not marshalled here, so that a change to the API cannot change what is stored.
//
// A reader skips the numbers that it does not know, so a field may be added. A number must
// never be given another meaning.

// The fields of a summary.
const (
	summaryRecordCount     = 1  // integer
	summaryReadCount       = 2  // integer
	summaryRejectedCount   = 3  // integer
	summarySkippedCount    = 4  // integer
	summaryReadBytes       = 5  // integer
	summaryElapsed         = 6  // duration
	summaryWarnings        = 7  // warning, repeated
	summaryRejectionCounts = 8  // count, repeated
	summaryFirstRejections = 9  // rejection, repeated; only a receipt has them
	summarySourceVersion   = 10 // integer
)

// The fields of a duration.
const (
	durationSeconds = 1 // integer
	durationNanos   = 2 // integer
)

// The fields of a warning.
const (
	warningCode    = 1 // text
	warningMessage = 2 // text
	warningCount   = 3 // integer
	warningLine    = 4 // integer
)

// The fields of a count, which says how many rejections had one code.
const (
	countCode  = 1 // text
	countValue = 2 // integer
)

// The fields of a rejection.
const (
	rejectionLine      = 1  // integer
	rejectionOffset    = 2  // integer
	rejectionColumn    = 3  // text
	rejectionCode      = 4  // text
	rejectionRule      = 5  // text
	rejectionValue     = 6  // text
	rejectionMessage   = 7  // text
	rejectionFields    = 8  // text, repeated
	rejectionNulls     = 9  // integers, packed
	rejectionTruncated = 10 // integer, 1 for true
)

// A storedRejection is a rejection as it is encoded.
type storedRejection struct {
	record.Rejection
	// truncated says that its value or fields were cut to fit a summary.
	truncated bool
}

// encodeTotals encodes a summary without its first rejections.
func encodeTotals(summary *pb.Summary) ([]byte, error) {
	e := encoder{buf: []byte{}} // A manifest's JSON would spell nil as null.
	e.optionalInteger(summaryRecordCount, summary.GetRecordCount())
	e.optionalInteger(summaryReadCount, summary.GetReadCount())
	e.optionalInteger(summaryRejectedCount, summary.GetRejectedCount())
	e.optionalInteger(summarySkippedCount, summary.GetSkippedCount())
	e.optionalInteger(summaryReadBytes, summary.GetReadBytes())
	if elapsed := summary.GetElapsed(); elapsed != nil {
		var duration encoder
		duration.optionalInteger(durationSeconds, elapsed.GetSeconds())
		duration.optionalInteger(durationNanos, int64(elapsed.GetNanos()))
		e.nested(summaryElapsed, duration)
	}
	for _, w := range summary.GetWarnings() {
		var warning encoder
		warning.optionalText(warningCode, w.GetCode())
		warning.optionalText(warningMessage, w.GetMessage())
		warning.optionalInteger(warningCount, w.GetCount())
		warning.optionalInteger(warningLine, w.GetLine())
		e.nested(summaryWarnings, warning)
	}
	counts := summary.GetRejectionCounts()
	for _, code := range slices.Sorted(maps.Keys(counts)) {
		var count encoder
		count.text(countCode, code)
		count.integer(countValue, counts[code])
		e.nested(summaryRejectionCounts, count)
	}
	e.optionalInteger(summarySourceVersion, summary.GetSourceVersion())
	return e.buf, e.err
}

// withFirstRejections adds the first rejections to what encodeTotals gave, which it leaves unchanged.
func withFirstRejections(totals []byte, first []*pb.Rejection) ([]byte, error) {
	e := encoder{buf: slices.Clip(totals)}
	for _, r := range first {
		var rejection encoder
		rejection.rejection(rejectionFromProto(r))
		e.nested(summaryFirstRejections, rejection)
	}
	return e.buf, e.err
}

// appendRejection appends the encoding of a rejection to buf.
func appendRejection(buf []byte, r record.Rejection) ([]byte, error) {
	e := encoder{buf: buf}
	e.rejection(storedRejection{Rejection: r})
	return e.buf, e.err
}

func (e *encoder) rejection(r storedRejection) {
	e.optionalInteger(rejectionLine, r.Line)
	e.optionalInteger(rejectionOffset, r.Offset)
	e.optionalText(rejectionColumn, r.Column)
	e.optionalText(rejectionCode, r.Code)
	e.optionalText(rejectionRule, r.Rule)
	e.optionalText(rejectionValue, r.Value)
	e.optionalText(rejectionMessage, r.Message)
	for _, text := range r.Fields {
		e.text(rejectionFields, text)
	}
	e.optionalPacked(rejectionNulls, r.Nulls)
	if r.truncated {
		e.integer(rejectionTruncated, 1)
	}
}

func decodeSummary(data []byte) (*pb.Summary, error) {
	summary := &pb.Summary{}
	err := eachField(data, func(f field) (err error) {
		switch f.number {
		case summaryRecordCount:
			summary.RecordCount = f.integer
		case summaryReadCount:
			summary.ReadCount = f.integer
		case summaryRejectedCount:
			summary.RejectedCount = f.integer
		case summarySkippedCount:
			summary.SkippedCount = f.integer
		case summaryReadBytes:
			summary.ReadBytes = f.integer
		case summaryElapsed:
			summary.Elapsed, err = decodeDuration(f.bytes)
		case summaryWarnings:
			var warning *pb.Warning
			warning, err = decodeWarning(f.bytes)
			summary.Warnings = append(summary.Warnings, warning)
		case summaryRejectionCounts:
			if summary.RejectionCounts == nil {
				summary.RejectionCounts = map[string]int64{}
			}
			err = decodeCount(f.bytes, summary.RejectionCounts)
		case summaryFirstRejections:
			var rejection storedRejection
			rejection, err = decodeRejection(f.bytes)
			summary.FirstRejections = append(summary.FirstRejections, rejection.toProto())
		case summarySourceVersion:
			summary.SourceVersion = f.integer
		}
		return err
	})
	return summary, err
}

func decodeDuration(data []byte) (*durationpb.Duration, error) {
	duration := &durationpb.Duration{}
	err := eachField(data, func(f field) error {
		switch f.number {
		case durationSeconds:
			duration.Seconds = f.integer
		case durationNanos:
			duration.Nanos = int32(f.integer)
		}
		return nil
	})
	return duration, err
}

func decodeWarning(data []byte) (*pb.Warning, error) {
	warning := &pb.Warning{}
	err := eachField(data, func(f field) error {
		switch f.number {
		case warningCode:
			warning.Code = string(f.bytes)
		case warningMessage:
			warning.Message = string(f.bytes)
		case warningCount:
			warning.Count = f.integer
		case warningLine:
			warning.Line = f.integer
		}
		return nil
	})
	return warning, err
}

// decodeCount adds one entry to counts.
func decodeCount(data []byte, counts map[string]int64) error {
	var code string
	var value int64
	err := eachField(data, func(f field) error {
		switch f.number {
		case countCode:
			code = string(f.bytes)
		case countValue:
			value = f.integer
		}
		return nil
	})
	counts[code] = value
	return err
}

// decodeRejection returns a rejection that shares no memory with data.
func decodeRejection(data []byte) (storedRejection, error) {
	var r storedRejection
	err := eachField(data, func(f field) (err error) {
		switch f.number {
		case rejectionLine:
			r.Line = f.integer
		case rejectionOffset:
			r.Offset = f.integer
		case rejectionColumn:
			r.Column = string(f.bytes)
		case rejectionCode:
			r.Code = string(f.bytes)
		case rejectionRule:
			r.Rule = string(f.bytes)
		case rejectionValue:
			r.Value = string(f.bytes)
		case rejectionMessage:
			r.Message = string(f.bytes)
		case rejectionFields:
			r.Fields = append(r.Fields, string(f.bytes))
		case rejectionNulls:
			r.Nulls, err = appendUnpacked(r.Nulls, f.bytes)
		case rejectionTruncated:
			r.truncated = f.integer != 0
		}
		return err
	})
	return r, err
}

func rejectionFromProto(r *pb.Rejection) storedRejection {
	return storedRejection{
		Rejection: record.Rejection{
			Line:    r.GetLine(),
			Offset:  r.GetOffset(),
			Column:  r.GetColumn(),
			Code:    r.GetCode(),
			Rule:    r.GetRule(),
			Value:   r.GetValue(),
			Message: r.GetMessage(),
			Fields:  r.GetFields(),
			Nulls:   r.GetNulls(),
		},
		truncated: r.GetTruncated(),
	}
}

func (r storedRejection) toProto() *pb.Rejection {
	return &pb.Rejection{
		Line:      r.Line,
		Offset:    r.Offset,
		Column:    r.Column,
		Code:      r.Code,
		Rule:      r.Rule,
		Value:     r.Value,
		Message:   r.Message,
		Fields:    r.Fields,
		Nulls:     r.Nulls,
		Truncated: r.truncated,
	}
}
