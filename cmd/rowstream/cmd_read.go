package main

import (
	"context"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

type readCommand struct {
	format    formatFlags
	from      sourceFlags
	dialect   dialectFlags
	rules     rulesFlags
	query     queryFlags
	connector connector
}

func newReadCommand() *cobra.Command {
	var c readCommand
	cmd := &cobra.Command{
		Use:   "read SOURCE",
		Short: "Write out the records of a file or a dataset",
		Long:  "Write out a source's records, after any rules and query. Nothing is stored.\n\n" + sourceHelp,
		Example: `  rowstream read dataset:people --where 'age > 30' --limit 5
  rowstream read dataset:people@1 --format tsv -o people.tsv
  rowstream read examples/people-with-errors.csv --schema examples/people.schema.json --on-invalid skip
  rowstream read dataset:people --group-by plan --aggregate 'age=mean(age)' --sort age:desc --format table
  rowstream read mount:samples/people.csv --mount samples=examples`,
		Args: arguments("SOURCE"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	flags := cmd.Flags()
	c.format.register(flags)
	c.from.register(flags)
	c.dialect.register(flags)
	c.rules.register(flags)
	c.query.register(flags)
	c.connector.register(flags)
	return cmd
}

func (c *readCommand) run(ctx context.Context, arg string) error {
	from, err := c.from.parse(arg, c.dialect.message())
	if err != nil {
		return err
	}
	rules, err := c.rules.message()
	if err != nil {
		return err
	}
	if err := c.format.check(); err != nil {
		return err
	}
	return c.connector.run(ctx, func(ctx context.Context, conn *client.Client) error {
		return c.read(ctx, conn, from, rules)
	})
}

func (c *readCommand) read(ctx context.Context, conn *client.Client, from source, rules *pb.Rules) error {
	out, err := createOutput(ctx, c.format.path)
	if err != nil {
		return err
	}
	defer out.discard()
	rejects, err := createRejects(ctx, c.rules.rejectsPath, from.path)
	if err != nil {
		return err
	}
	defer rejects.discard()
	if rejects.overwrites(out) {
		return usagef("--rejects and --output name the same file")
	}

	summary, err := c.export(ctx, conn, from, rules, out.file, client.OnRejection(rejects.write))
	if err != nil {
		return rejects.commitFailure(err)
	}
	printSummary(os.Stderr, summary)
	// The rejected rows are safe before the output can replace their source.
	if err := rejects.commit(); err != nil {
		return err
	}
	return out.commit()
}

func (c *readCommand) export(
	ctx context.Context, conn *client.Client, from source, rules *pb.Rules, out *os.File, onRejection client.CallOption,
) (summary *pb.Summary, err error) {
	m := newMeter("reading").besides(out)
	if c.format.name == tableFormat {
		return c.printTable(ctx, conn, from, rules, out, onRejection)
	}
	if from.remote != nil {
		bar := m.start(0)
		defer bar.stop()
		request := &pb.ExportRecordsRequest{Source: from.remote, Rules: rules, Query: c.query.message(), Format: c.format.message()}
		return conn.Export(ctx, request, io.MultiWriter(out, bar), onRejection, client.OnProgress(bar.note))
	}
	start := &pb.ProcessStart{
		Dialect: c.dialect.message(),
		Rules:   rules,
		Query:   c.query.message(),
		Output:  &pb.ProcessStart_Format{Format: c.format.message()},
	}
	err = withInput(ctx, from.path, m, func(in io.Reader) (err error) {
		summary, err = conn.ProcessTo(ctx, start, in, out, onRejection)
		return err
	})
	return summary, err
}

func (c *readCommand) printTable(
	ctx context.Context, conn *client.Client, from source, rules *pb.Rules, out io.Writer, onRejection client.CallOption,
) (summary *pb.Summary, err error) {
	show := func(rows *client.Rows, err error) error {
		if err == nil {
			err = writeTable(out, rows)
			summary = rows.Summary()
		}
		return err
	}
	if from.remote != nil {
		err = show(conn.Read(ctx, &pb.ReadRecordsRequest{Source: from.remote, Rules: rules, Query: c.query.message()}, onRejection))
		return summary, err
	}
	err = withInput(ctx, from.path, meter{}, func(in io.Reader) error {
		return show(conn.Process(ctx, &pb.ProcessStart{Dialect: c.dialect.message(), Rules: rules, Query: c.query.message()}, in, onRejection))
	})
	return summary, err
}
