// Package source says what the pipeline needs of a place that records come from. Each
// kind of source is a package below it.
//
// A source is made from a request's message, and making it cannot fail or reach anything.
// It may assume that the caller's grant has been checked before Open is called.
//
// What only some sources can do is an optional interface of the opened reader:
// [record.Seeker], [Bookmarker], [Counter], [Narrower] and [CSVReader]. The pipeline
// asks a reader what it can do, and never which kind it is.
package source

import (
	"context"
	"io"

	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/record"
)

// A Source is what a request names as its input.
type Source interface {
	Describe() Description
	// Open finds the columns. The caller closes the result.
	Open(ctx context.Context, opts Options) (Opened, error)
}

// A Description is what is known of a source before it is opened.
type Description struct {
	// Resource is what the caller needs a grant to read. It is zero for content that
	// the caller sends.
	Resource access.Resource
	// Label names the source in the log, such as dataset:people@3 or mount:inbox/a.csv.
	// It holds no cell, parameter or secret.
	Label string
	// FileStem is what a download of the source is called, before its extension. It may be empty.
	FileStem string
	// Partition says that the source is one of several parts that are read separately.
	Partition bool
	// RunsQuery says that opening the source sets another server to work, so it should
	// not be opened only to check a request.
	RunsQuery bool
}

// Authorize refuses a caller that may not read a source.
func Authorize(caller access.Caller, src Source) error {
	resource := src.Describe().Resource
	if resource == (access.Resource{}) {
		return nil
	}
	return caller.Check(access.Read, resource)
}

// Options say how a source is to be read.
type Options struct {
	Report *record.Report
	// Repair is for sources that are files.
	Repair codec.Repair
	// IsRecord, which may be nil, is for those too; see codec.ReadOptions.
	IsRecord func(fields []string) bool
	// Revision, unless it is empty, is the Revision or a bookmark that an earlier call was
	// given. The source reads that revision, or fails with fault.SourceChanged.
	Revision string
}

// Opened is a source that is being read.
type Opened struct {
	Reader record.Reader
	// Revision identifies what is being read, such as a version number or an ETag. Opening
	// that revision again gives the same records in the same order. It is empty if the
	// source cannot promise that.
	Revision string
	// Version is the number that the call's summary reports, or 0.
	Version int64
	// ReadAhead says that Reader may be run on another goroutine, a few batches early.
	// A reader that waits for a client must not be.
	ReadAhead bool
	// Stored says that the records were held to the server's limits when they came in.
	// They stay readable if the limits are lowered.
	Stored bool
	// Origin describes the file that the text comes from, if any.
	Origin record.Origin
	// Live says that the source may wait for the first results before it has more rows.
	Live bool
	// Whole, which may be nil, opens the same revision again, with all its records even if this
	// is a partition. They count in no report.
	Whole func(context.Context) (record.Reader, error)
}

// A Bookmarker can be opened again just after any record, without reading those before it.
type Bookmarker interface {
	// Bookmark returns the Options.Revision that goes on after the record at an offset,
	// which must be in the latest batch. For a negative offset it returns the start.
	Bookmark(offset int64) string
}

// A Counter can count its records faster than it can read them.
type Counter interface {
	Count(ctx context.Context) (int64, error)
}

// A Narrower can spare itself work that a query would throw away.
type Narrower interface {
	// Narrow is called before Next. It lets the reader give null for the columns that
	// are not wanted, unless wanted is nil, and stop after limit records, unless that is 0.
	Narrow(wanted []bool, limit int64)
}

// A CSVReader keeps its records as plain CSV, and rejects none of them.
type CSVReader interface {
	// NextCSV is called in place of Next. It returns the next records as lines that are
	// valid until the next call, or io.EOF.
	NextCSV(ctx context.Context) (lines []byte, records int64, err error)
}

// A File is a Source that is parsed from bytes. Only a file takes a dialect.
type File interface {
	Source
	// OpenContent opens the bytes, after any filters that the dialect names. The caller closes them.
	OpenContent(ctx context.Context) (io.ReadCloser, error)
}
