package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// The exit statuses.
const (
	exitSuccess = 0
	exitFailure = 1
	exitUsage   = 2
)

// A usageError is a mistake in the command line itself.
type usageError struct{ error }

func usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// arguments accepts exactly the named positional arguments.
func arguments(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("missing %s", strings.Join(names[len(args):], " and "))
		case len(args) > len(names):
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		}
		return nil
	}
}

// explain tells the user why cmd failed, if it did, and returns the exit status.
func explain(w io.Writer, cmd *cobra.Command, err error) int {
	if err == nil || isClosedStdout(err) {
		return exitSuccess
	}
	if errors.As(err, new(usageError)) {
		fmt.Fprintf(w, "error: %s\nRun '%s --help' for usage.\n", strings.TrimSpace(err.Error()), cmd.CommandPath())
		return exitUsage
	}
	if ctx := cmd.Context(); ctx != nil && ctx.Err() != nil {
		fmt.Fprintln(w, "error: interrupted")
		return exitFailure
	}
	if refusal, ok := errors.AsType[*client.Error](err); ok {
		explainRefusal(w, cmd, refusal)
		return exitFailure
	}
	fmt.Fprintf(w, "error: %v\n", err)
	return exitFailure
}

// isClosedStdout reports whether the reader of standard output has left, as
// head does when it has seen enough.
func isClosedStdout(err error) bool {
	failure, ok := errors.AsType[*fs.PathError](err)
	return ok && failure.Path == os.Stdout.Name() && errors.Is(failure, syscall.EPIPE)
}

// hints holds, for an error's reason, the flag that gets past it.
var hints = map[pb.ErrorReason]struct{ flag, advice string }{
	pb.ErrorReason_ERROR_REASON_RECORD_REJECTED: {"on-invalid", "--on-invalid skip leaves such rows out and goes on; --rejects FILE keeps them"},
	pb.ErrorReason_ERROR_REASON_UNAUTHENTICATED: {"token-file", "give a token in ROWSTREAM_TOKEN or --token-file, and a certificate with --cert and --key"},
	pb.ErrorReason_ERROR_REASON_DATASET_EXISTS:  {"mode", "use --mode append or --mode replace"},
	pb.ErrorReason_ERROR_REASON_MOUNT_NOT_FOUND: {"mount", "a mount is named with --mount NAME=DIR where the server runs"},
}

func explainRefusal(w io.Writer, cmd *cobra.Command, refusal *client.Error) {
	if refusal.Reason != pb.ErrorReason_ERROR_REASON_RECORD_REJECTED || len(refusal.Rejections) == 0 {
		fmt.Fprintf(w, "error: %s\n", refusal.Message)
	} else {
		printRejections(w, "error: ", refusal.Rejections)
		fmt.Fprintf(w, "  row: %s\n", describeRow(refusal.Rejections[0]))
	}
	if hint, ok := hints[refusal.Reason]; ok && cmd.Flag(hint.flag) != nil {
		fmt.Fprintf(w, "hint: %s\n", hint.advice)
	}
}
