// Command rowstream runs the rowstream server and is a client of it.
//
// It holds no data logic. A command turns its flags into a request and sends
// it through package client, to a server that is remote or in this process.
// So it may assume that the server checks every request, and itself refuses only
// a command line that cannot be turned into one.
//
// Each command is a cmd_*.go file and each group of flags a flags_*.go file.
// The query_*.go files put the query flags in rounds, and advise on mistakes in them.
// The kinds of source, destination and query step are listed in sourceKinds,
// destinationKinds and stepKinds. The formats come from package formats.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

func main() {
	os.Exit(run())
}

// run carries out the command line and returns its exit status.
func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal cancels the command, and a second kills the process.
	context.AfterFunc(ctx, stop)
	// A closed pipe becomes a write error, so that unfinished files are removed.
	signal.Ignore(syscall.SIGPIPE)

	root := newRootCommand()
	// Cobra runs this hook once it has accepted the command, its flags and its arguments.
	// An error before that is a mistake in the command line.
	parsed := false
	root.PersistentPreRun = func(*cobra.Command, []string) { parsed = true }
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && !parsed {
		err = usageError{err}
	}
	return reportExit(os.Stderr, cmd, err)
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "rowstream",
		Short: "Validate, store and stream CSV records",
		Long: `rowstream validates, stores and streams CSV records over gRPC.

With --addr or ROWSTREAM_ADDR a command talks to that server. Without, it runs
the server in its own process, over the datasets in --data.`,
		Example: `  rowstream upload people examples/people.csv --schema examples/people.schema.json
  rowstream read dataset:people --where 'age > 30'
  rowstream serve`,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate(versionLine())
	root.AddCommand(
		newServeCommand(),
		newUploadCommand(),
		newReadCommand(),
		newCountCommand(),
		newValidateCommand(),
		newInspectCommand(),
		newCopyCommand(),
		newRejectionsCommand(),
		newListCommand(),
		newUploadsCommand(),
		newAbandonCommand(),
		newVerifyCommand(),
		newDeleteCommand(),
		newVersionCommand(),
	)
	for _, cmd := range root.Commands() {
		cmd.Flags().SortFlags = false // Keeps each group together in the help.
	}
	return root
}
