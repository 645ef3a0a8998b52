// Package account counts the rows of one call, and decides whether a rejection ends it.
//
// Each row is counted once, in one place. [Account.CountRead] counts it as it leaves its
// source. If it is rejected, the first [Account.Gate] that it reaches counts it and takes its
// rejections out of the batch, so no later gate sees them.
package account

import (
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

// A summary lists at most this many rejections, of at most this size each.
const (
	listedRejections = 100
	listedBytes      = 4 << 10
)

// An Account is used by the call's goroutine, except for Progress and Outcome.
type Account struct {
	// Report is shared with the call's stages.
	Report record.Report
	// SourceVersion is the version that was read, if the source has versions.
	SourceVersion int64

	start time.Time
	// These count records, and not their faults.
	read, rejected, delivered atomic.Int64
	// byCode counts the faults, and first lists the first of them.
	byCode map[string]int64
	first  []*pb.Rejection
}

// New starts the account of a call.
func New(limits record.Limits) *Account {
	return &Account{Report: record.Report{Limits: limits}, start: time.Now(), byCode: map[string]int64{}}
}

// AddRead counts records that were read without passing CountRead.
func (a *Account) AddRead(records int64) { a.read.Add(records) }

func (a *Account) addRejections(rejections []record.Rejection) {
	for _, r := range rejections {
		a.byCode[r.Code]++
		if len(a.first) < listedRejections {
			a.first = append(a.first, Fit(r, listedBytes))
		}
	}
	a.rejected.Add(countRecords(rejections))
}

// countRecords counts the records that a batch's rejections are about.
func countRecords(rejections []record.Rejection) int64 {
	var records int64
	for i := range rejections {
		if startsRecord(rejections, i) {
			records++
		}
	}
	return records
}

// startsRecord reports whether a rejection is the first fault of its record.
func startsRecord(rejections []record.Rejection, i int) bool {
	return i == 0 || rejections[i].Offset != rejections[i-1].Offset
}

// Progress says how far the call has got. Any goroutine may ask.
func (a *Account) Progress() *pb.Progress {
	return &pb.Progress{ReadCount: a.read.Load() + a.Report.Skipped.Load(), ReadBytes: a.Report.Bytes.Load()}
}

// Outcome returns the records rejected so far and, once there is a summary, those
// delivered. Any goroutine may ask.
func (a *Account) Outcome() (delivered, rejected int64) { return a.delivered.Load(), a.rejected.Load() }

// Summary closes the account of a call that delivered or stored so many records.
func (a *Account) Summary(records int64) *pb.Summary {
	a.delivered.Store(records)
	skipped := a.Report.Skipped.Load()
	summary := &pb.Summary{
		RecordCount:     records,
		ReadCount:       a.read.Load() + skipped,
		RejectedCount:   a.rejected.Load(),
		SkippedCount:    skipped,
		ReadBytes:       a.Report.Bytes.Load(),
		Elapsed:         durationpb.New(time.Since(a.start)),
		RejectionCounts: a.byCode,
		FirstRejections: a.first,
		SourceVersion:   a.SourceVersion,
	}
	for _, w := range a.Report.Warnings() {
		warning := &pb.Warning{Code: w.Code, Message: w.Message, Count: w.Count, Line: w.Line}
		summary.Warnings = append(summary.Warnings, warning)
	}
	return summary
}
