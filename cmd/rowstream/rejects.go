package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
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

// rejectionsAsJSON returns a function that writes each rejection to w as a line of JSON.
func rejectionsAsJSON(w io.Writer) func(*pb.Rejection) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return func(rejection *pb.Rejection) error {
		return encoder.Encode(rejectionLine{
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
}

// rejectionsAsText returns a function that writes each rejection to w as a line for a person.
func rejectionsAsText(w io.Writer) func(*pb.Rejection) error {
	return func(rejection *pb.Rejection) error {
		_, err := fmt.Fprintln(w, describeRejection(rejection))
		return err
	}
}

// A rejectsFile is the file that --rejects names. It is nil if the flag was not given,
// and its methods then drop what they are given.
type rejectsFile struct {
	out    *output
	buffer *bufio.Writer
	encode func(*pb.Rejection) error
}

// createRejects opens path, or returns nil if that is empty. The caller must call discard.
// It refuses to replace the local file at inputPath, which is empty for a remote source.
func createRejects(ctx context.Context, path, inputPath string) (*rejectsFile, error) {
	if path == "" {
		return nil, nil
	}
	input, err := os.Stat(inputPath)
	inputIsFile := err == nil && input.Mode().IsRegular()
	if inputIsFile && leadsTo(path, input) {
		return nil, usagef("--rejects %s would overwrite the input", path)
	}
	out, err := createOutput(ctx, path)
	if err != nil {
		return nil, err
	}
	buffer := bufio.NewWriter(out.file)
	return &rejectsFile{out: out, buffer: buffer, encode: rejectionsAsJSON(buffer)}, nil
}

// overwrites reports whether r and out would be renamed to the same file.
func (r *rejectsFile) overwrites(out *output) bool {
	return r != nil && out.target != "" && r.out.target == out.target
}

func (r *rejectsFile) write(rejection *pb.Rejection) error {
	if r == nil {
		return nil
	}
	return r.encode(rejection)
}

// commit gives the file its name.
func (r *rejectsFile) commit() error {
	if r == nil {
		return nil
	}
	if err := r.buffer.Flush(); err != nil {
		return err
	}
	return r.out.commit()
}

// commitFailure takes the error of a failed call. If that carries rejections, as when an
// invalid row stopped the call, it adds them to the file and commits it. It returns cause,
// unless writing the file fails too.
func (r *rejectsFile) commitFailure(cause error) error {
	failure, ok := errors.AsType[*client.Error](cause)
	if !ok || len(failure.Rejections) == 0 {
		return cause
	}
	for _, rejection := range failure.Rejections {
		if err := r.write(rejection); err != nil {
			return err
		}
	}
	if err := r.commit(); err != nil {
		return err
	}
	return cause
}

// discard removes the file, unless it was committed.
func (r *rejectsFile) discard() {
	if r != nil {
		r.out.discard()
	}
}
