package detect

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

var oneColumn = record.NewHeader("placed")

func column(values ...string) (rows [][]string) {
	for _, value := range values {
		rows = append(rows, []string{value})
	}
	return rows
}

func newOptions(t *testing.T) Options {
	file := spelling.Options{Origin: record.Origin{IsFile: true}, Fields: true, Queries: true, Report: &record.Report{}}
	return Options{Options: file, Budget: spill.NewBudget(1<<20, t.TempDir(), 1<<30)}
}

// dateReader returns a stage over one column of dates, and a function that reads its next batch as those.
func dateReader(src record.Reader, options Options) (record.Reader, func(context.Context) ([]string, error)) {
	stage := New(src, oneColumn, options)
	field := spelling.Field{Type: record.Date, IsMissing: func(text []byte) bool { return len(text) == 0 }}
	dates := spelling.Expect(stage.Header().Columns[0], field)
	return stage, func(ctx context.Context) (values []string, _ error) {
		b, err := stage.Next(ctx)
		if err != nil {
			return nil, err
		}
		for _, cell := range b.Cells {
			stored, _ := dates.Read(nil, b.Bytes(cell))
			values = append(values, string(stored))
		}
		return values, nil
	}
}

func readDates(t *testing.T, src record.Reader, options Options) (all []string, _ error) {
	stage, next := dateReader(src, options)
	for {
		values, err := next(t.Context())
		if errors.Is(err, io.EOF) {
			return all, stage.Close()
		}
		if err != nil {
			return all, errors.Join(err, stage.Close())
		}
		all = append(all, values...)
	}
}

func TestRowsWaitForLateEvidenceAndKeepTheirOrder(t *testing.T) {
	const waiting = 30000 // These take more than a spool keeps in memory.
	rows := column(
		slices.Concat(
			slices.Repeat([]string{"02/01/2024", "03/01/2024"}, waiting),
			[]string{"01/13/2024", "04/05/2024"},
		)...)
	want := slices.Concat(
		slices.Repeat([]string{"2024-02-01", "2024-03-01"}, waiting),
		[]string{"2024-01-13", "2024-04-05"},
	)
	for _, batchRows := range []int{7, 1000, 100000} {
		got, err := readDates(t, recordtest.NewReader(oneColumn, rows, batchRows), newOptions(t))
		if err != nil || !slices.Equal(got, want) {
			t.Errorf(
				"in batches of %d: got %d dates, the first %q, and error %v",
				batchRows,
				len(got),
				got[:min(len(got), 2)],
				err,
			)
		}
	}
}

func TestWaitingNeedsSpillSpace(t *testing.T) {
	options := newOptions(t)
	options.Budget = spill.NewBudget(1<<20, t.TempDir(), 1<<10)
	rows := column(slices.Repeat([]string{"02/01/2024"}, 100000)...)
	_, err := readDates(t, recordtest.NewReader(oneColumn, rows, 1000), options)
	if fault.ReasonOf(err) != fault.StorageFull {
		t.Errorf("got %v, want STORAGE_FULL", err)
	}
}

// A failingReader ends with an error in place of io.EOF.
type failingReader struct {
	record.Reader
	err error
}

func (r failingReader) Next(ctx context.Context) (*record.Batch, error) {
	b, err := r.Reader.Next(ctx)
	if err != nil {
		return nil, r.err
	}
	return b, nil
}

func TestASourcesFailureFollowsTheRowsThatCanBeRead(t *testing.T) {
	broken := errors.New("the file is cut short")
	for value, want := range map[string][]string{"25/01/2024": {"2024-01-25"}, "02/01/2024": nil} {
		got, err := readDates(
			t,
			failingReader{recordtest.NewReader(oneColumn, column(value), 1), broken},
			newOptions(t),
		)
		if !errors.Is(err, broken) || !slices.Equal(got, want) {
			t.Errorf("%s: got %q and %v, want %q and the source's error", value, got, err, want)
		}
	}
}

func TestAPartIsReadByTheEvidenceOfTheWhole(t *testing.T) {
	for name, whole := range map[string][]string{
		"before the part": {"01/13/2024", "02/01/2024", "03/01/2024"},
		"after the part":  slices.Concat(slices.Repeat([]string{"02/01/2024"}, 2500), []string{"01/13/2024"}),
	} {
		t.Run(name, func(t *testing.T) {
			options := newOptions(t)
			options.Partial = true
			options.Whole = func(context.Context) (record.Reader, error) {
				return recordtest.NewReader(oneColumn, column(whole...), 100), nil
			}
			got, err := readDates(t, recordtest.NewReader(oneColumn, column("02/01/2024"), 1), options)
			if err != nil || !slices.Equal(got, []string{"2024-02-01"}) {
				t.Errorf("got %q and %v, want 1 February", got, err)
			}
		})
	}
}

// A liveReader gives each value that it is sent as a batch.
type liveReader chan string

func (liveReader) Header() record.Header { return oneColumn }
func (liveReader) Close() error          { return nil }

func (r liveReader) Next(context.Context) (*record.Batch, error) {
	value, ok := <-r
	if !ok {
		return nil, io.EOF
	}
	return recordtest.Batch(1, []string{value}), nil
}

func TestALiveStreamWaitsOnlyWhileAValueReadsTwoWays(t *testing.T) {
	for name, c := range map[string]struct {
		sent   []string
		want   []string
		reason fault.Reason
	}{
		"a clear date":        {sent: []string{"25/01/2024"}, want: []string{"2024-01-25"}},
		"the same either way": {sent: []string{"01/01/2024"}, want: []string{"2024-01-01"}},
		"evidence next":       {sent: []string{"02/01/2024", "25/01/2024"}, want: []string{"2024-01-02"}},
		"then silence":        {sent: []string{"02/01/2024"}, reason: fault.AmbiguousSpelling},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				src := make(liveReader, len(c.sent))
				defer close(src)
				for _, value := range c.sent {
					src <- value
				}
				options := newOptions(t)
				options.Live = true
				stage, next := dateReader(src, options)
				defer stage.Close()
				got, err := next(t.Context())
				if fault.ReasonOf(err) != c.reason {
					t.Errorf("got error %v, want reason %q", err, c.reason)
				}
				if diff := cmp.Diff(c.want, got); diff != "" {
					t.Error(diff)
				}
			})
		})
	}
}

func TestALiveQueryGoesOnAfterItHasGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		src := make(liveReader, 1)
		options := newOptions(t)
		options.Live = true
		stage := New(src, oneColumn, options)
		stage.Header().Columns[0].Spelling.Use()
		src <- "02/01/2024"
		if _, err := stage.Next(t.Context()); err != nil {
			t.Fatal(err)
		}
		src <- "03/01/2024"
		close(src)
		rest, err := recordtest.Drain(t.Context(), stage)
		if diff := cmp.Diff(column("03/01/2024"), rest.Rows); err != nil || diff != "" {
			t.Error(err, diff)
		}
		warnings := options.Report.Warnings()
		if len(warnings) != 1 || !strings.Contains(warnings[0].Message, "--date-order") {
			t.Errorf("got warnings %v, want one that names the option", warnings)
		}
	})
}
