package server

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

var errWrongRecords = errors.New("the store is wrong")

// A soakWrite is an upload, or with no mode a delete.
type soakWrite struct {
	kind string
	mode pb.WriteMode
	// name is in each record, and is the upload's id if it is named.
	name  string
	named bool
	rows  int
}

func (w soakWrite) records() []string {
	records := make([]string, w.rows)
	for i := range records {
		records[i] = fmt.Sprint(w.name, "-", i)
	}
	return records
}

// after returns what a dataset holds once the write is stored. Nil is no dataset.
func (w soakWrite) after(before []string) []string {
	if w.mode == pb.WriteMode_WRITE_MODE_APPEND {
		return slices.Concat(before, w.records())
	}
	if w.kind == "delete" {
		return nil
	}
	return w.records()
}

// A soakWorker writes to one dataset, and holds what that must contain.
type soakWorker struct {
	dataset string
	random  *rand.Rand
	// doing names the work that is under way, or is nil.
	doing atomic.Pointer[string]

	records []string
	version int64
	// unanswered is the write that a crash interrupted.
	unanswered *soakWrite
	// stored holds the named uploads since the dataset was last deleted.
	stored               []soakWrite
	writes, acknowledged int
}

// run checks what the last crash left, and then writes until the next one.
func (w *soakWorker) run(ctx context.Context, c *client.Client, crashed *atomic.Bool) error {
	defer w.doing.Store(nil)
	if err := w.checkAfterCrash(ctx, c); err != nil {
		return err
	}
	for range 10_000 {
		if crashed.Load() {
			return nil
		}
		write := w.choose()
		if err := w.perform(ctx, c, write); err != nil {
			return err
		}
	}
	return errors.New("no crash came")
}

func (w *soakWorker) choose() soakWrite {
	w.writes++
	write := soakWrite{name: fmt.Sprint("w", w.writes), named: w.random.IntN(2) == 0, rows: 1 + w.random.IntN(20)}
	// Of 20 writes to a dataset that exists, one is a delete and three are replaces.
	choice := w.random.IntN(20)
	switch {
	case w.records == nil:
		write.kind = "create"
		write.mode = pb.WriteMode_WRITE_MODE_CREATE
	case choice < 1:
		write.kind = "delete"
		write.named = false
	case choice < 4:
		write.kind = "replace"
		write.mode = pb.WriteMode_WRITE_MODE_REPLACE
	default:
		write.kind = "append"
		write.mode = pb.WriteMode_WRITE_MODE_APPEND
	}
	return write
}

// perform sends a write and, once it is acknowledged, applies it to what the worker expects.
func (w *soakWorker) perform(ctx context.Context, c *client.Client, write soakWrite) error {
	w.unanswered = &write
	w.doing.Store(&write.kind)
	version, err := w.send(ctx, c, write)
	if err != nil {
		return err
	}
	if write.kind != "delete" && version <= w.version {
		return fmt.Errorf("%w: %+v made version %d, after %d", errWrongRecords, write, version, w.version)
	}
	w.version = max(w.version, version)
	w.apply(write)
	w.acknowledged++
	return nil
}

func (w *soakWorker) apply(write soakWrite) {
	w.unanswered = nil
	w.records = write.after(w.records)
	if write.kind == "delete" {
		w.stored = nil
	}
	if write.named {
		w.stored = append(w.stored, write)
	}
}

// rules gives dataset "a" files of keys, and both datasets files of rejections.
// Keys would hide an upload that is stored twice, so "b" has none.
func (w *soakWorker) rules() *pb.Rules {
	key := ""
	if w.dataset == "a" {
		key = `,"primaryKey":["v"]`
	}
	return schemaRules(`{"fields":[{"name":"v","constraints":{"minLength":2}}]`+key+`}`, pb.OnInvalid_ON_INVALID_SKIP)
}

func (w *soakWorker) send(ctx context.Context, c *client.Client, write soakWrite) (version int64, _ error) {
	if write.kind == "delete" {
		return 0, c.DeleteDataset(ctx, w.dataset)
	}
	start := toDataset(w.dataset, write.mode, w.rules())
	if write.named {
		start.UploadId = write.name
	}
	resp, err := c.Upload(ctx, start, strings.NewReader("v\nx\n"+strings.Join(write.records(), "\n")))
	return resp.GetDataset().GetVersion(), err
}

// checkAfterCrash checks the dataset. An interrupted write must be whole or absent, and a named one must be there
// once after it is sent again.
func (w *soakWorker) checkAfterCrash(ctx context.Context, c *client.Client) error {
	w.doing.Store(new("recovery"))
	got, err := w.read(ctx, c)
	if err != nil {
		return err
	}
	if write := w.unanswered; write != nil && !slices.Equal(got, w.records) {
		w.apply(*write)
	}
	if err := w.compare(got); err != nil {
		return err
	}
	if write := w.unanswered; write != nil && write.named {
		if err := w.perform(ctx, c, *write); err != nil {
			return err
		}
	}
	w.unanswered = nil
	// Sending a stored upload again must change nothing.
	if len(w.stored) > 0 {
		newest := w.stored[len(w.stored)-1]
		random := w.stored[w.random.IntN(len(w.stored))]
		for _, write := range []soakWrite{newest, random} {
			if _, err := w.send(ctx, c, write); err != nil {
				return err
			}
		}
	}
	got, err = w.read(ctx, c)
	if err != nil {
		return err
	}
	return w.compare(got)
}

func (w *soakWorker) compare(got []string) error {
	if !slices.Equal(got, w.records) {
		return fmt.Errorf("%w: it has %q, want %q", errWrongRecords, got, w.records)
	}
	return nil
}

// read verifies the dataset and returns its records, or nil if it does not exist.
func (w *soakWorker) read(ctx context.Context, c *client.Client) ([]string, error) {
	resp, err := c.VerifyDataset(ctx, w.dataset, 0)
	if status.Code(err) == codes.NotFound {
		return nil, nil
	}
	if status.Code(err) == codes.DataLoss || len(resp.GetDamagedFiles()) > 0 {
		return nil, fmt.Errorf("%w: %v, %w", errWrongRecords, resp.GetDamagedFiles(), err)
	}
	if err != nil {
		return nil, err
	}
	var text strings.Builder
	if _, err := c.Export(ctx, &pb.ExportRecordsRequest{Source: client.DatasetSource(w.dataset)}, &text); err != nil {
		return nil, err
	}
	return strings.Fields(text.String())[1:], nil
}
