package client

import (
	"iter"
	"slices"

	"google.golang.org/grpc/codes"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/rpc/wire"
)

// A Record is one row. One that you receive is safe to keep, change and append
// to. Its strings share the memory of their message, about 512 KiB, so use
// [strings.Clone] to keep a few values out of very many.
type Record struct {
	// Offset is the zero-based place among the source's data records. It is
	// ignored in records that you send.
	Offset int64
	// Fields holds a value for each column, and "" for null.
	Fields []string
	// Nulls lists the zero-based positions of the fields that are null.
	Nulls []int32
}

// IsNull reports whether field i is null, as opposed to empty.
func (r Record) IsNull(i int) bool {
	return slices.ContainsFunc(r.Nulls, func(position int32) bool { return int(position) == i })
}

// Rows is a stream of records, for one goroutine to read once. Ranging over
// [Rows.All] closes it; otherwise the caller must.
type Rows struct {
	responses *responses
}

// newRows waits for the header. If that fails, it cancels the call.
func newRows(r *responses) (*Rows, error) {
	for !r.hasBegun() {
		if _, err := r.next(); err != nil {
			r.call.cancel()
			return nil, err
		}
	}
	return &Rows{responses: r}, nil
}

// Header returns the columns.
func (r *Rows) Header() *pb.Header { return r.responses.header }

// All yields the records in order. If it ends without yielding an error, they
// were all delivered. Leaving the loop early cancels the call, and closed rows
// yield a cancellation.
func (r *Rows) All() iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		defer r.Close()
		var decoder wire.Decoder
		err := r.eachMessage(func(in *wire.Inbound) (bool, error) {
			decoder.Take(in)
			for decoder.More() {
				offset, fields, nulls, err := decoder.Next()
				if err != nil {
					return false, err
				}
				if !yield(Record{Offset: offset, Fields: fields, Nulls: nulls}, nil) {
					return false, nil
				}
			}
			return true, nil
		})
		if err != nil {
			yield(Record{}, err)
		}
	}
}

// eachMessage calls decode with the current message and then with each later one, until
// the stream ends or decode returns false. An error from decode means a malformed record.
func (r *Rows) eachMessage(decode func(*wire.Inbound) (wantsMore bool, _ error)) error {
	if err := r.responses.call.interrupted(); err != nil {
		return err
	}
	for {
		wantsMore, err := decode(r.responses.in)
		if err != nil {
			return &Error{Code: codes.Internal, Message: "the server sent a record that cannot be read: " + err.Error()}
		}
		if !wantsMore {
			return nil
		}
		if ok, err := r.responses.next(); !ok {
			return err
		}
	}
}

// Summary returns the account of the call once [Rows.All] has run to its end
// without an error, and otherwise nil.
func (r *Rows) Summary() *pb.Summary { return r.responses.summary }

// Close cancels the call if it is still running. It may be called more than
// once, and from any goroutine.
func (r *Rows) Close() { r.responses.call.cancel() }
