package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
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
		Long:  "Print each fault on a line, and exit with 1 if there is any. Nothing is stored.\n\n" + sourceHelp(),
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
	// To list every fault, validate goes on after an invalid row, and rejects a damaged one.
	c.rules.given.OnInvalid = pb.OnInvalid_ON_INVALID_SKIP
	c.rules.given.RejectDamaged = true
	return cmd
}

func (c *validateCommand) run(ctx context.Context, arg string) error {
	from, err := c.from.parse(arg, c.dialect.message())
	if err != nil {
		return err
	}
	rules, err := c.rules.message(c.dialect.message())
	if err != nil {
		return err
	}
	return c.connector.run(ctx, func(ctx context.Context, conn *client.Client) error {
		return c.report(ctx, conn, from, rules)
	})
}

// report prints each fault, and returns an error if there was any.
func (c *validateCommand) report(ctx context.Context, conn *client.Client, from source, rules *pb.Rules) error {
	rejects, err := createRejects(ctx, c.rules.rejectsPath, from.path)
	if err != nil {
		return err
	}
	defer rejects.discard()
	out := bufio.NewWriter(os.Stdout)
	show := rejectionsAsText(out)
	if c.json {
		show = rejectionsAsJSON(out)
	}

	onRejection := client.OnRejection(func(rejection *pb.Rejection) error {
		return errors.Join(rejects.write(rejection), show(rejection))
	})
	req := readRequest{from: from, dialect: c.dialect.message(), rules: rules}
	summary, err := req.summarize(ctx, conn, showProgress("validating").unlessTerminal(os.Stdout), onRejection)
	if failure, ok := errors.AsType[*client.Error](err); ok {
		for _, rejection := range failure.Rejections {
			_ = show(rejection) // Flush repeats its error.
		}
	}
	flushErr := out.Flush()
	if isClosedStdout(err) || isClosedStdout(flushErr) {
		// A closed pipe usually ends a command with success. Here only faults are
		// written to it, so the file is invalid.
		return errors.New("some rows are invalid")
	}
	if err := errors.Join(err, flushErr); err != nil {
		return rejects.commitFailure(err)
	}

	printWarnings(os.Stderr, summary.GetWarnings())
	if err := rejects.commit(); err != nil {
		return err
	}
	if rejected := summary.GetRejectedCount(); rejected > 0 {
		return fmt.Errorf("%d of %s rejected", rejected, plural(rejected+summary.GetRecordCount(), "record"))
	}
	return nil
}
