package query

import (
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
)

// A step is one step of a query, as the request gives it. It holds no state, and can be asked
// about itself before the source is read. Its stage is the record.Reader that does the work.
type step interface {
	traits() traits
	// columnsNeeded says which columns of its source the step needs. Limits are for
	// compiling expressions. A step that does not fit the source answers allColumns, and
	// leaves the error to build.
	columnsNeeded(source record.Header, limits record.Limits) columnNeed
	// recordsNeeded returns the most records that the step takes from its source if the
	// steps after it take at most wanted. Either number may be allRecords.
	recordsNeeded(wanted int64) int64
	// footprint estimates the bytes of memory that the stage takes whatever its records
	// are. They are taken from the budget before build is called.
	footprint(source record.Header) int64
	// build returns the stage, and what it adds to each row. It reads nothing. Closing the
	// stage closes src. If a later step fails to build, the stage is dropped without being
	// closed, so it must take nothing that needs releasing before its first Next.
	build(src record.Reader, env environment) (record.Reader, rowGrowth, error)
}

// stepOf returns the step that a message describes.
func stepOf(given *pb.Step) step {
	switch kind := given.GetKind().(type) {
	case *pb.Step_Filter:
		return filterStep{expression: kind.Filter}
	case *pb.Step_Offset:
		return offsetStep{count: kind.Offset}
	case *pb.Step_Limit:
		return limitStep{count: kind.Limit}
	case *pb.Step_Compute:
		return computeStep{given: kind.Compute}
	case *pb.Step_Select:
		return selectStep{given: kind.Select}
	case *pb.Step_Sort:
		return sortStep{given: kind.Sort}
	case *pb.Step_Aggregate:
		return aggregateStep{given: kind.Aggregate}
	case *pb.Step_Window:
		return windowStep{given: kind.Window}
	case *pb.Step_Distinct:
		return distinctStep{given: kind.Distinct}
	default:
		return unknownStep{}
	}
}

func stepsOf(query *pb.Query) []step {
	steps := make([]step, len(query.GetSteps()))
	for i, given := range query.GetSteps() {
		steps[i] = stepOf(given)
	}
	return steps
}

// traits are the facts about a step that do not depend on its source.
type traits struct {
	// stateless says that what the step does with a record does not depend on any other
	// record. Such a step passes a batch's rejections on.
	stateless bool
	// onlySlices says that the number of the step's records follows from the number of its
	// source's, and that its stage is a record.Seeker if its source is.
	onlySlices bool
	// stopsEarly says that the step may end without reading all its source.
	stopsEarly bool
	// holdsRecords says that the step may read on in its source while it still has records
	// to give. It gives them in batches of its own.
	holdsRecords bool
	// makesNewRecords says that the step's records are not its source's, so that their
	// offsets and lines say nothing about the source.
	makesNewRecords bool
	// changesColumns says that the stage has a header of its own, whose size must be checked.
	changesColumns bool
}

// A columnNeed says which columns of its source a step needs. The zero value is for a step that
// looks at no field, and passes every column on in its place.
type columnNeed struct {
	// all says that any column may be needed. It is always a safe answer.
	all bool
	// columns holds the positions of the columns that the step looks at.
	columns []int
	// dropsOthers says that no later step can see any other column of the source. Without
	// it, the step must pass every column on in its place.
	dropsOthers bool
}

// allColumns is the need of a step that may look at any column.
var allColumns = columnNeed{all: true}

const (
	// allRecords stands for a number of records that has no bound.
	allRecords = -1
	// maxRecordCount caps what one step adds to a number of records, so that sums cannot overflow.
	maxRecordCount = 1 << 40
)

// An environment is what a step may use to build its stage.
type environment struct {
	report *record.Report
	budget *spill.Budget
	// recordsWanted is the most records that the later steps take, or allRecords.
	recordsWanted int64
}

// An unknownStep is a step that is empty, or that comes from a newer client. It allows no
// shortcut, and cannot be built.
type unknownStep struct{}

func (unknownStep) traits() traits                                        { return traits{} }
func (unknownStep) columnsNeeded(record.Header, record.Limits) columnNeed { return allColumns }
func (unknownStep) recordsNeeded(int64) int64                             { return allRecords }
func (unknownStep) footprint(record.Header) int64                         { return 0 }

func (unknownStep) build(record.Reader, environment) (record.Reader, rowGrowth, error) {
	return nil, rowGrowth{}, fault.New(fault.InvalidRequest, "the step is empty, or of a kind that this server lacks")
}
