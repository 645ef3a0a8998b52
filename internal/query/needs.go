package query

import (
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
)

// This file answers questions about a whole query from what each step says of itself.

// Needs returns how much of its source a query can use. Columns has an entry for each
// column of the header, which is true if the query may look at it or give it; nil means
// all of them. Limit is the most records that the query takes; 0 means any number.
func Needs(query *pb.Query, header record.Header) (columns []bool, limit int64) {
	steps := stepsOf(query)
	return columnsNeededBy(steps, header), limitOrZero(recordsNeededBy(steps))
}

// columnsNeededBy marks the columns of source that the steps need, or returns nil for all.
func columnsNeededBy(steps []step, source record.Header) []bool {
	needed := make([]bool, len(source.Columns))
	// The expressions share one bound on their compiled size, as they do when they run.
	limits := record.Limits{}.OrDefaults()
	for _, s := range steps {
		need := s.columnsNeeded(source, limits)
		if need.all {
			return nil
		}
		for _, column := range need.columns {
			needed[column] = true
		}
		if need.dropsOthers {
			return needed
		}
	}
	return nil // Every column reaches the result.
}

// recordsNeededBy returns the most records that the steps take from their source, or allRecords.
func recordsNeededBy(steps []step) int64 {
	wanted := int64(allRecords)
	for _, s := range slices.Backward(steps) {
		wanted = s.recordsNeeded(wanted)
	}
	return wanted
}

// limitOrZero spells a number of records for the packages in which 0 means no limit.
func limitOrZero(records int64) int64 {
	if records == allRecords {
		return 0
	}
	return records
}

// IsStateless reports whether a query treats each record alone.
func IsStateless(query *pb.Query) bool { return FirstStateful(query) < 0 }

// FirstStateful returns the position of the first step whose result for a record
// depends on other records, or -1.
func FirstStateful(query *pb.Query) int {
	return firstStep(query, func(t traits) bool { return !t.stateless })
}

// OnlySlices reports whether the number of a query's records follows from that of its source's.
func OnlySlices(query *pb.Query) bool {
	return firstStep(query, func(t traits) bool { return !t.onlySlices }) < 0
}

// HoldsRecords reports whether a query may read on in its source while it has records yet to give.
func HoldsRecords(query *pb.Query) bool {
	return firstStep(query, func(t traits) bool { return t.holdsRecords }) >= 0
}

// StopsEarly reports whether a query may end without reading all its source.
func StopsEarly(query *pb.Query) bool {
	stops := firstStep(query, func(t traits) bool { return t.stopsEarly })
	holds := firstStep(query, func(t traits) bool { return t.holdsRecords })
	return stops >= 0 && (holds < 0 || stops < holds)
}

// MakesNewRecords reports whether a query gives other records than its source's, such as groups.
// Their offsets and lines then say nothing about the source.
func MakesNewRecords(query *pb.Query) bool {
	return firstStep(query, func(t traits) bool { return t.makesNewRecords }) >= 0
}

// firstStep returns the position of the first step whose traits match, or -1.
func firstStep(query *pb.Query, matches func(traits) bool) int {
	return slices.IndexFunc(query.GetSteps(), func(given *pb.Step) bool { return matches(stepOf(given).traits()) })
}
