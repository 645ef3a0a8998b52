package inspect

import (
	"cmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// A sample has so many records unless the request says, and ends once they have so many bytes.
const (
	sampleRecords = 1000
	sampleBytes   = 4 << 20
)

// A Request says what to look at. The zero value asks for all the records, and for a schema that needs no detection.
type Request struct {
	dialect    *pb.Dialect
	delimiters []string
	// partial says that the content is only the start of a file.
	partial bool
	// live says that the content may pause for long, and that the answer should not wait for its end.
	live bool
	// recordLimit and byteLimit are 0 if there is none.
	recordLimit, byteLimit int64

	// detects says that the schema will be used with detection.
	detects bool
	// order and mark are 0 unless the caller has given them.
	order spelling.Order
	mark  spelling.Mark
}

// NewSampleRequest checks the request of InspectSource.
func NewSampleRequest(message *pb.InspectSourceRequest) (Request, error) {
	req, err := newRequest(message)
	req.dialect = message.GetSource().GetDialect()
	req.partial = message.GetPartial()
	req.recordLimit = cmp.Or(int64(message.GetRecordLimit()), sampleRecords)
	req.byteLimit = sampleBytes
	return req, err
}

// NewRequest checks the start of InspectRecords.
func NewRequest(start *pb.InspectStart) (Request, error) {
	req, err := newRequest(start)
	req.dialect = cmp.Or(start.GetDialect(), start.GetSource().GetDialect())
	req.recordLimit = start.GetRecordLimit()
	req.live = req.recordLimit > 0 && start.GetSource() == nil
	return req, err
}

// sharedOptions are the fields that both RPCs take.
type sharedOptions interface {
	GetDelimiters() []string
	GetSpelling() pb.Spelling
	GetDateOrder() pb.DateOrder
	GetDecimalMark() string
}

var dateOrders = map[pb.DateOrder]spelling.Order{
	pb.DateOrder_DATE_ORDER_DMY: spelling.DMY,
	pb.DateOrder_DATE_ORDER_MDY: spelling.MDY,
	pb.DateOrder_DATE_ORDER_YMD: spelling.YMD,
}

func newRequest(options sharedOptions) (Request, error) {
	req := Request{
		delimiters: options.GetDelimiters(),
		detects:    options.GetSpelling() == pb.Spelling_SPELLING_DETECT,
		order:      dateOrders[options.GetDateOrder()],
	}
	if options.GetSpelling() == pb.Spelling_SPELLING_STORED {
		return req, fault.New(fault.InvalidRequest, "a schema is proposed for the spelling detect or exact, not stored")
	}
	switch mark := options.GetDecimalMark(); mark {
	case "":
	case ".", ",":
		req.mark = spelling.Mark(mark[0])
	default:
		return req, fault.New(fault.InvalidRequest, `decimal_mark is %q, and must be "." or ","`, mark)
	}
	return req, nil
}

// isFull reports whether so many records, of so many bytes, are all that is to be looked at.
func (r Request) isFull(records, bytes int64) bool {
	return r.recordLimit > 0 && records >= r.recordLimit || r.byteLimit > 0 && bytes >= r.byteLimit
}
