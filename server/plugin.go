package server

import (
	"context"
	"errors"
	"io"
	"slices"

	"google.golang.org/grpc/status"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rpc"
	"github.com/rowstream/rowstream/internal/rules"
)

// plugins holds what an embedding program has registered. Its functions run for
// several calls at once.
type plugins struct {
	formatters    map[string]rules.Formatter
	validators    map[string]rules.Validator
	inputFilters  map[string]func(io.Reader) io.Reader
	outputFilters map[string]func(io.Writer) io.WriteCloser
}

// register adds to a map that may be nil.
func register[M ~map[string]V, V any](table *M, name string, value V) {
	if *table == nil {
		*table = M{}
	}
	(*table)[name] = value
}

// WithFormatter registers a formatter for requests to name. It is given each
// field that is not null, and an error rejects the record with that message. It
// must be safe for concurrent use, and may see a field more than once.
func WithFormatter(name string, format func(ctx context.Context, value string) (string, error)) Option {
	return optionFunc(func(c *settings) { register(&c.plugins.formatters, name, format) })
}

// A Row is a record as a validator sees it, after the formatters and the schema.
type Row struct {
	// Columns is shared between rows, and must not be changed.
	Columns []string
	// Fields holds "" for null, and Nulls the positions of those.
	Fields []string
	Nulls  []int32
}

// Get returns the field of a column, and false if it is null or there is none.
func (r Row) Get(column string) (string, bool) {
	i := slices.Index(r.Columns, column)
	if i < 0 || slices.Contains(r.Nulls, int32(i)) {
		return "", false
	}
	return r.Fields[i], true
}

// WithValidator registers a validator for requests to name. An error rejects the
// record with that message. The rest is as for [WithFormatter].
func WithValidator(name string, validate func(context.Context, Row) error) Option {
	return optionFunc(func(c *settings) {
		register(&c.plugins.validators, name, func(ctx context.Context, columns, fields []string, nulls []int32) error {
			return validate(ctx, Row{Columns: columns, Fields: fields, Nulls: nulls})
		})
	})
}

// WithInputFilter registers a filter of a file's bytes, for a dialect to name.
// The caller is shown the errors of the reader that it returns.
func WithInputFilter(name string, filter func(io.Reader) io.Reader) Option {
	return optionFunc(func(c *settings) { register(&c.plugins.inputFilters, name, filter) })
}

// WithOutputFilter registers a filter of an export's bytes, for a format to
// name. The writer that it returns is closed only if the export is complete.
func WithOutputFilter(name string, filter func(io.Writer) io.WriteCloser) Option {
	return optionFunc(func(c *settings) { register(&c.plugins.outputFilters, name, filter) })
}

func noFilter(name string) error {
	return fault.New(fault.InvalidRequest, "no such filter is registered as %s", record.Quote(name))
}

// filterInput passes a file through the filters that its dialect names, in order.
func (p *plugins) filterInput(r io.Reader, dialect *pb.Dialect) (io.Reader, error) {
	for _, name := range dialect.GetFilters() {
		if p.inputFilters[name] == nil {
			return nil, noFilter(name)
		}
		r = namedFilter{Reader: p.inputFilters[name](r), name: name}
	}
	return r, nil
}

// A namedFilter tells the caller why a filter refused its input.
type namedFilter struct {
	io.Reader
	name string
}

func (f namedFilter) Read(p []byte) (int, error) {
	n, err := f.Reader.Read(p)
	if isFiltersOwn(err) {
		err = fault.New(fault.MalformedInput, "filter %s: %w", record.Quote(f.name), err)
	}
	return n, err
}

// isFiltersOwn reports whether a filter made an error itself. One that it only passes on from
// the source is the end of the input or of the call, or has a reason or a status.
func isFiltersOwn(err error) bool {
	if err == nil || errors.Is(err, io.EOF) || rpc.IsContextError(err) || fault.ReasonOf(err) != "" {
		return false
	}
	_, isStatus := status.FromError(err)
	return !isStatus
}

// filterOutput returns the writer to write to. Closing it closes the filters, but not w.
func (p *plugins) filterOutput(w io.Writer, format *pb.Format) (io.WriteCloser, error) {
	chain := &filterChain{Writer: w}
	for _, name := range slices.Backward(format.GetFilters()) {
		if p.outputFilters[name] == nil {
			return nil, noFilter(name)
		}
		filter := p.outputFilters[name](chain.Writer)
		chain.Writer = filter
		chain.filters = append(chain.filters, filter)
	}
	return chain, nil
}

// A filterChain writes to the first filter that a format names.
type filterChain struct {
	io.Writer
	// filters holds them in the reverse of the order in which bytes pass.
	filters []io.Closer
}

func (c *filterChain) Close() (err error) {
	for _, filter := range slices.Backward(c.filters) {
		err = errors.Join(err, filter.Close())
	}
	return err
}
