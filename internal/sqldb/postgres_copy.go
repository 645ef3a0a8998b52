package sqldb

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// rememberedLines is how many rows back a refusal can be traced to its line.
const rememberedLines = 1 << 19

// A copier is a loader that feeds one COPY through a pipe. The COPY runs on a goroutine of its
// own, which has the session's connection to itself until it closes done.
type copier struct {
	columns []column
	pipe    *io.PipeWriter
	done    chan struct{}
	// err is the result of the COPY. It may be read only after done is closed.
	err error

	// text is the buffer in which each batch is encoded.
	text []byte
	// rows counts the rows so far. The source's line for row n, counting from 0, is kept at
	// lines[n%rememberedLines] until a later row takes its place.
	rows  int64
	lines []int64
}

func (s *postgresSession) load(ctx context.Context, table []string, columns []column) (loader, error) {
	e := postgresEngine{}
	statement := fmt.Sprintf("COPY %s (%s) FROM STDIN", quoteTable(e, table), columnList(e, columns))
	pipeReader, pipeWriter := io.Pipe()
	c := &copier{columns: columns, pipe: pipeWriter, done: make(chan struct{})}
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer close(c.done)
		c.err = fault.Catch(func() error {
			_, err := s.conn.CopyFrom(ctx, pipeReader, statement)
			return err
		})
		pipeReader.CloseWithError(c.err)
	}()
	s.stop = func() {
		cancel()
		pipeWriter.CloseWithError(context.Canceled)
		<-c.done
	}
	return c, nil
}

func (c *copier) write(ctx context.Context, b *record.Batch) error {
	c.text = appendCopyText(c.text[:0], b, c.columns)
	c.rememberLines(b.Lines[:b.Len()])
	if _, err := c.pipe.Write(c.text); err != nil {
		// The COPY has ended early, and finish says why.
		return c.finish(ctx)
	}
	return nil
}

// copyEscapes holds, for each byte that COPY needs escaped, what follows the backslash.
var copyEscapes = [256]byte{'\\': '\\', '\t': 't', '\n': 'n', '\r': 'r'}

// appendCopyText appends a batch's rows in COPY's text format.
func appendCopyText(text []byte, b *record.Batch, columns []column) []byte {
	for row := range b.Len() {
		for i, cell := range b.Row(row) {
			switch value := b.Bytes(cell); {
			case cell.IsNull():
				text = append(text, `\N`...)
			case columns[i].Type == record.Binary:
				text = append(text, `\\x`...)
				text = hex.AppendEncode(text, value)
			default:
				copied := 0
				for at, char := range value {
					if copyEscapes[char] != 0 {
						text = append(text, value[copied:at]...)
						text = append(text, '\\', copyEscapes[char])
						copied = at + 1
					}
				}
				text = append(text, value[copied:]...)
			}
			text = append(text, '\t')
		}
		text[len(text)-1] = '\n' // This replaces the tab after the last field.
	}
	return text
}

func (c *copier) rememberLines(lines []int64) {
	for _, line := range lines {
		if c.rows < rememberedLines {
			c.lines = append(c.lines, line)
		} else {
			c.lines[c.rows%rememberedLines] = line
		}
		c.rows++
	}
}

func (c *copier) finish(context.Context) error {
	c.pipe.CloseWithError(io.EOF)
	<-c.done
	if line, ok := c.refusedLine(c.err); ok {
		return &rowError{error: c.err, line: line}
	}
	return c.err
}

// copyRowNumber finds the row's number in an error's context, such as `COPY orders, line 3,
// column id: "x"`. It does not look for the word "line", which the server may translate.
var copyRowNumber = regexp.MustCompile(`(?m)^.*?COPY [^,]*, \D*(\d+)`)

// refusedLine returns the source's line for the row that an error names, if it is still remembered.
func (c *copier) refusedLine(err error) (line int64, ok bool) {
	refused, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return 0, false
	}
	match := copyRowNumber.FindStringSubmatch(refused.Where)
	if match == nil {
		return 0, false
	}
	number, _ := strconv.ParseInt(match[1], 10, 64) // One that overflows is out of range below.
	row := number - 1
	oldest := max(c.rows-rememberedLines, 0)
	if row < oldest || row >= c.rows {
		return 0, false
	}
	return c.lines[row%rememberedLines], true
}
