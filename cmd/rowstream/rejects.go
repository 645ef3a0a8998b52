package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A rejectionLine is a rejection as --rejects writes it. Protobuf JSON would
// put its numbers in quotes and its nulls in a list of their own.
type rejectionLine struct {
	Line      int64     `json:"line"`
	Offset    int64     `json:"offset"`
	Column    string    `json:"column"`
	Code      string    `json:"code"`
	Rule      string    `json:"rule"`
	Value     string    `json:"value"`
	Message   string    `json:"message"`
	Fields    []*string `json:"fields"`
	Truncated bool      `json:"truncated,omitempty"`
}

// A rejectsFile is the destination of --rejects. A nil one stands for the
// flag's absence, and drops what it is given.
type rejectsFile struct {
	out     *output
	buffer  *bufio.Writer
	encoder *json.Encoder
}

// createRejects opens path, unless it is empty. The caller must call discard.
// It refuses to replace the file at inputPath.
func createRejects(ctx context.Context, path, inputPath string) (*rejectsFile, error) {
	if path == "" {
		return nil, nil
	}
	if input, err := os.Stat(inputPath); err == nil && input.Mode().IsRegular() && leadsTo(path, input) {
		return nil, usagef("--rejects %s would overwrite the input", path)
	}
	out, err := createOutput(ctx, path)
	if err != nil {
		return nil, err
	}
	buffer := bufio.NewWriter(out.file)
	return &rejectsFile{out: out, buffer: buffer, encoder: newLineEncoder(buffer)}, nil
}

func newLineEncoder(w io.Writer) *json.Encoder {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder
}

// overwrites reports whether r and out would be renamed to the same file.
func (r *rejectsFile) overwrites(out *output) bool {
	return r != nil && out.target != "" && r.out.target == out.target
}

func (r *rejectsFile) write(rejection *pb.Rejection) error {
	if r == nil {
		return nil
	}
	return r.encoder.Encode(rejectionLine{
		Line:      rejection.GetLine(),
		Offset:    rejection.GetOffset(),
		Column:    rejection.GetColumn(),
		Code:      rejection.GetCode(),
		Rule:      rejection.GetRule(),
		Value:     rejection.GetValue(),
		Message:   rejection.GetMessage(),
		Fields:    nullableFields(rejection),
		Truncated: rejection.GetTruncated(),
	})
}

func (r *rejectsFile) commit() error {
	if r == nil {
		return nil
	}
	if err := r.buffer.Flush(); err != nil {
		return err
	}
	return r.out.commit()
}

// commitFailure returns the error of a failed call. If an invalid row caused
// it, that row's faults become the file.
func (r *rejectsFile) commitFailure(cause error) error {
	refusal, ok := errors.AsType[*client.Error](cause)
	if !ok || len(refusal.Rejections) == 0 {
		return cause
	}
	for _, rejection := range refusal.Rejections {
		if err := r.write(rejection); err != nil {
			return err
		}
	}
	if err := r.commit(); err != nil {
		return err
	}
	return cause
}

func (r *rejectsFile) discard() {
	if r != nil {
		r.out.discard()
	}
}
