package search

import (
	"context"
	"errors"
	"io"
	"slices"
	"unicode/utf8"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/jsontext"
)

// idField is the column for a document's id, which is not part of its _source.
const idField = "_id"

// A reader makes a record of each document of a scroll.
type reader struct {
	scroll scroll
	report *record.Report
	header record.Header
	// positions finds a column by its dotted name, such as user.name.
	positions map[string]int
	// fieldsListed says that the caller chose the columns. Otherwise they are the mapping's.
	fieldsListed bool
	// everSet says which columns have had a value in any document.
	everSet []bool

	// hit is the latest document.
	hit hit
	// values holds the JSON of each column's values, as slices of hit.Source. A column has
	// several if it is a field of the objects in an array.
	values [][][]byte
	// inArray marks the columns that were found inside an array. Such a column is an array even
	// if it has only one value.
	inArray []bool
	// path is the dotted name of the field that is being visited.
	path []byte

	batch record.Batch
	done  bool
}

// Open readies a search, which starts at the first call to Next. The caller closes the reader.
func (c *Cluster) Open(ctx context.Context, request *pb.SearchSource, report *record.Report) (record.Reader, error) {
	index := request.GetIndex()
	if !slices.Contains(c.config.Indexes, index) {
		return nil, c.newFault(fault.TableNotFound, "connection %q lists no index %s", c.name, record.Quote(index))
	}
	body, err := searchBody(request)
	if err != nil {
		return nil, err
	}
	fields := request.GetFields()
	fieldsListed := len(fields) > 0
	if !fieldsListed {
		fields, err = c.mappedFields(ctx, index)
		if err != nil {
			return nil, err
		}
	}
	header, err := record.NameColumns(fields, record.RefuseRenaming)
	if err != nil {
		return nil, err
	}
	positions := map[string]int{}
	for i, field := range fields {
		positions[field] = i
	}
	return &reader{
		scroll:       scroll{cluster: c, index: index, searchBody: body},
		report:       report,
		header:       header,
		positions:    positions,
		fieldsListed: fieldsListed,
		everSet:      make([]bool, len(fields)),
		values:       make([][][]byte, len(fields)),
		inArray:      make([]bool, len(fields)),
	}, nil
}

func (r *reader) Header() record.Header { return r.header }

func (r *reader) Close() error {
	r.scroll.close()
	return nil
}

func (r *reader) Next(ctx context.Context) (*record.Batch, error) {
	if r.done {
		return nil, io.EOF
	}
	b := &r.batch
	b.Reset(len(r.header.Columns))
	for rows := 0; rows < pageSize && !b.Full(); rows++ {
		err := r.scroll.next(ctx, &r.hit)
		if errors.Is(err, io.EOF) {
			r.done = true
			r.scroll.close()
			r.warnOfUnsetColumns()
			break
		}
		if err == nil {
			err = r.addHit()
		}
		if err != nil {
			return nil, err
		}
	}
	return b, ctx.Err()
}

// line returns the number of the latest document, counting from 1.
func (r *reader) line() int64 { return r.scroll.delivered }

// warnOfUnsetColumns warns of each column that was null in every document. Its name may be
// misspelt, an alias or a pattern, or the index may keep the field out of _source.
func (r *reader) warnOfUnsetColumns() {
	if r.scroll.delivered == 0 {
		return
	}
	for i, set := range r.everSet {
		if !set {
			name := record.Quote(r.header.Columns[i].Name)
			r.report.Warn("missing_column", 0, "no document's _source has the field %s, so it is null", name)
		}
	}
}

// addHit adds the latest document to the batch, as a record or as a rejection.
func (r *reader) addHit() error {
	b := &r.batch
	r.report.Bytes.Add(int64(len(r.hit.Source)))
	r.findValues()
	start := len(b.Data)
	escapesValid := r.appendCells()
	switch {
	case len(b.Data)-start > record.MaxRecordBytes:
		return errLongHit
	case !escapesValid || !utf8.Valid(r.hit.Source):
		r.rejectHit()
	default:
		b.EndRow(r.line()-1, r.line())
	}
	return nil
}

// appendCells adds a cell to the batch for each column. It reports false if a string has a
// \u escape that is not a character.
func (r *reader) appendCells() (escapesValid bool) {
	b := &r.batch
	escapesValid = true
	for i, values := range r.values {
		start := len(b.Data)
		switch {
		case r.header.Columns[i].Name == idField:
			b.Data = append(b.Data, r.hit.ID...)
		case len(values) == 0:
			b.Cells = append(b.Cells, record.Null)
			continue
		case len(values) == 1 && !r.inArray[i]:
			var err error
			b.Data, err = jsontext.AppendValue(b.Data, values[0])
			if err != nil {
				escapesValid = false
			}
		default:
			b.Data = jsontext.AppendArray(b.Data, values)
		}
		b.Cells = append(b.Cells, b.Since(start))
		r.everSet[i] = true
	}
	return escapesValid
}

// rejectHit takes the latest document's cells back out of the batch, and adds a rejection.
func (r *reader) rejectHit() {
	b := &r.batch
	b.Cells = b.Cells[:len(b.Cells)-b.Width]
	b.Rejections = append(b.Rejections, record.Rejection{
		Line:    r.line(),
		Offset:  r.line() - 1,
		Code:    "bad_encoding",
		Message: "document " + record.Quote(r.hit.ID) + " has text that is not Unicode",
		Fields:  []string{record.Printable(record.Clip(string(r.hit.Source), record.MaxRecordBytes))},
	})
}

// findValues sets r.values and r.inArray from the latest document.
func (r *reader) findValues() {
	for i := range r.values {
		r.values[i] = r.values[i][:0]
		r.inArray[i] = false
	}
	r.path = r.path[:0]
	if source := r.hit.Source; len(source) > 0 && source[0] == '{' {
		r.visitObject(source, outsideArray)
	}
}

// A nesting says whether a value has an array around it, at any level.
type nesting bool

const (
	outsideArray nesting = false
	insideArray  nesting = true
)

// visitObject gives each of an object's members to the column of its name. On entry and on
// return, r.path is what those names start with, such as "user.".
func (r *reader) visitObject(object []byte, where nesting) {
	prefixLen := len(r.path)
	for key, value := range jsontext.Members(object) {
		r.path, _ = jsontext.AppendValue(r.path[:prefixLen], key) // A key that fails matches no column.
		position, isColumn := r.positions[string(r.path)]
		if isColumn && !isNull(value) {
			r.values[position] = append(r.values[position], value)
			r.inArray[position] = where == insideArray
		}
		// A caller may list both user and user.name, but the mapping's columns are all leaves.
		if !isColumn || r.fieldsListed {
			r.visitValue(value, where)
		}
	}
	r.path = r.path[:prefixLen]
}

// visitValue looks for columns inside the value of the field r.path. Unless the caller listed
// the fields, it warns of a string, number or boolean, since no column has taken that.
func (r *reader) visitValue(value []byte, where nesting) {
	switch {
	case value[0] == '{':
		r.path = append(r.path, '.')
		r.visitObject(value, where)
		r.path = r.path[:len(r.path)-1]
	case value[0] == '[':
		for item := range jsontext.Items(value) {
			r.visitValue(item, insideArray)
		}
	case !isNull(value) && !r.fieldsListed:
		r.report.Warn("late_key", r.line(),
			"the field %s is not in the index's mapping, and was left out; list the fields to read",
			record.Quote(string(r.path)))
	}
}

// isNull takes a valid JSON value, of which only null starts with n.
func isNull(value []byte) bool { return value[0] == 'n' }
