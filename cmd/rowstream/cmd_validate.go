package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

type validateCommand struct {
	json      bool
	from      sourceFlags
	dialect   dialectFlags
	rules     rulesFlags
	connector connector
}

func newValidateCommand() *cobra.Command {
	var c validateCommand
	cmd := &cobra.Command{
		Use:   "validate SOURCE",
		Short: "List the rows that an upload would refuse",
		Long:  "Print each fault on a line, and exit with 1 if there is any. Nothing is stored.\n\n" + sourceHelp,
		Example: `  rowstream validate examples/people-with-errors.csv --schema examples/people.schema.json
  rowstream validate examples/people.csv --check 'adult=age >= 21' --json`,
		Args: arguments("SOURCE"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	flags := cmd.Flags()
	flags.BoolVar(&c.json, "json", false, "print each fault as JSON")
	c.from.register(flags)
	c.dialect.register(flags)
	c.rules.register(flags)
	c.connector.register(flags)
	c.rules.given.OnInvalid, c.rules.given.RejectDamaged = pb.OnInvalid_ON_INVALID_SKIP, true
	return cmd
}

func (c *validateCommand) run(ctx context.Context, arg string) error {
	from, err := c.from.parse(arg, c.dialect.message())
	if err != nil {
		return err
	}
	rules, err := c.rules.message()
	if err != nil {
		return err
	}
	return c.connector.run(ctx, func(ctx context.Context, conn *client.Client) error {
		rejects, err := createRejects(ctx, c.rules.rejectsPath, from.path)
		if err != nil {
			return err
		}
		defer rejects.discard()
		out := bufio.NewWriter(os.Stdout)
		show := rejectionPrinter(out, c.json)
		summary, err := validate(ctx, conn, from, c.dialect.message(), rules, func(r *pb.Rejection) error { return errors.Join(rejects.write(r), show(r)) })
		if refusal, ok := errors.AsType[*client.Error](err); ok {
			for _, r := range refusal.Rejections {
				_ = show(r) // Flush repeats its error.
			}
		}
		// A reader that has left must not make an invalid file pass.
		if flushErr := out.Flush(); isClosedStdout(err) || isClosedStdout(flushErr) {
			return errors.New("some rows are invalid")
		} else if err = errors.Join(err, flushErr); err != nil {
			return rejects.commitFailure(err)
		}
		printSummary(os.Stderr, &pb.Summary{Warnings: summary.GetWarnings()})
		if err := rejects.commit(); err != nil || summary.GetRejectedCount() == 0 {
			return err
		}
		return fmt.Errorf("%d of %s rejected", summary.GetRejectedCount(), plural(summary.GetRejectedCount()+summary.GetRecordCount(), "record"))
	})
}

func validate(ctx context.Context, conn *client.Client, from source, dialect *pb.Dialect, rules *pb.Rules, each func(*pb.Rejection) error) (summary *pb.Summary, err error) {
	if from.remote == nil {
		start := &pb.ProcessStart{Dialect: dialect, Rules: rules, Output: &pb.ProcessStart_OmitRecords{OmitRecords: true}}
		err = withInput(ctx, from.path, newMeter("validating").besides(os.Stdout), func(in io.Reader) (err error) {
			summary, err = conn.ProcessTo(ctx, start, in, io.Discard, client.OnRejection(each))
			return err
		})
		return summary, err
	}
	rows, err := conn.Read(ctx, &pb.ReadRecordsRequest{Source: from.remote, Rules: rules, OmitRecords: true}, client.OnRejection(each))
	if err != nil {
		return nil, err
	}
	for _, err := range rows.All() {
		if err != nil {
			return nil, err
		}
	}
	return rows.Summary(), nil
}

// rejectionPrinter prints a rejection a line, as text or as JSON.
func rejectionPrinter(w io.Writer, asJSON bool) func(*pb.Rejection) error {
	if asJSON {
		return (&rejectsFile{encoder: newLineEncoder(w)}).write
	}
	return func(r *pb.Rejection) error {
		_, err := fmt.Fprintln(w, describeRejection(r))
		return err
	}
}
