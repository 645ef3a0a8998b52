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

// An advisedError is the error of a call, with a hint to print after it.
type advisedError struct {
	error
	advice string
}

func (e advisedError) Unwrap() error { return e.error }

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

// reportExit tells the user why cmd failed, if it did, and returns the exit status.
func reportExit(w io.Writer, cmd *cobra.Command, err error) int {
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
	if failure, ok := errors.AsType[*client.Error](err); ok {
		printServerError(w, cmd, failure)
		if advised, ok := errors.AsType[advisedError](err); ok {
			fmt.Fprintf(w, "hint: %s\n", advised.advice)
		}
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

// A hint is advice that follows an error. It is shown only by a command that has the flag.
type hint struct {
	flag   string
	advice string
}

var hints = map[pb.ErrorReason]hint{
	pb.ErrorReason_ERROR_REASON_RECORD_REJECTED: {
		flag:   "on-invalid",
		advice: "--on-invalid skip leaves such rows out and goes on; --rejects FILE keeps them",
	},
	pb.ErrorReason_ERROR_REASON_UNAUTHENTICATED: {
		flag:   "token-file",
		advice: "give a token in ROWSTREAM_TOKEN or --token-file, and a certificate with --cert and --key",
	},
	pb.ErrorReason_ERROR_REASON_DATASET_EXISTS: {
		flag:   "mode",
		advice: "use --mode append or --mode replace",
	},
	pb.ErrorReason_ERROR_REASON_MOUNT_NOT_FOUND: {
		flag:   "mount",
		advice: "a mount is named with --mount NAME=DIR where the server runs",
	},
}

// printServerError prints the error of a call. For a rejected row, it prints the faults and the row.
func printServerError(w io.Writer, cmd *cobra.Command, failure *client.Error) {
	if failure.Reason == pb.ErrorReason_ERROR_REASON_RECORD_REJECTED && len(failure.Rejections) > 0 {
		printRejections(w, "error: ", failure.Rejections)
		fmt.Fprintf(w, "  row: %s\n", describeRow(failure.Rejections[0]))
	} else {
		fmt.Fprintf(w, "error: %s\n", failure.Message)
	}
	if hint, ok := hints[failure.Reason]; ok && cmd.Flag(hint.flag) != nil {
		fmt.Fprintf(w, "hint: %s\n", hint.advice)
	}
}
