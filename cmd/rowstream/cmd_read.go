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
		Long:  "Write out a source's records, after any rules and query. Nothing is stored.\n\n" + sourceHelp(),
		Example: `  rowstream read dataset:people --where 'age > 30' --limit 5
  rowstream read dataset:people@1 --format tsv -o people.tsv
  rowstream read examples/people-with-errors.csv --schema examples/people.schema.json --on-invalid skip
  rowstream read dataset:people --group-by plan --aggregate 'age=mean(age)' --sort age:desc --format table
  rowstream read dataset:people --group-by plan --aggregate 'n=count()' --then --where 'n > 3'
  rowstream read dataset:people --sort joined:desc --then --distinct plan
  rowstream read mount:samples/people.csv --mount samples=examples`,
		Args: arguments("SOURCE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return c.query.run(func(query *pb.Query) error { return c.run(cmd.Context(), args[0], query) })
		},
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

// A readRequest is what the flags and the argument of a command that reads a source ask for.
type readRequest struct {
	from    source
	dialect *pb.Dialect
	rules   *pb.Rules
	query   *pb.Query
	// format is nil for a table, which this program lays out.
	format *pb.Format
}

func (c *readCommand) run(ctx context.Context, arg string, query *pb.Query) error {
	req := readRequest{dialect: c.dialect.message(), query: query}
	var err error
	if req.from, err = c.from.parse(arg, req.dialect); err != nil {
		return err
	}
	if req.rules, err = c.rules.message(req.dialect); err != nil {
		return err
	}
	if req.format, err = c.format.message(); err != nil {
		return err
	}
	return c.connector.run(ctx, func(ctx context.Context, conn *client.Client) error {
		return c.read(ctx, conn, req)
	})
}

// read writes the records to --output and the rejections to --rejects.
func (c *readCommand) read(ctx context.Context, conn *client.Client, req readRequest) error {
	out, err := createOutput(ctx, c.format.path)
	if err != nil {
		return err
	}
	defer out.discard()
	rejects, err := createRejects(ctx, c.rules.rejectsPath, req.from.path)
	if err != nil {
		return err
	}
	defer rejects.discard()
	if rejects.overwrites(out) {
		return usagef("--rejects and --output name the same file")
	}

	write := req.export
	if req.format == nil {
		write = req.printTable
	}
	summary, err := write(ctx, conn, out.file, client.OnRejection(rejects.write))
	if err != nil {
		return rejects.commitFailure(err)
	}
	printSummary(os.Stderr, summary)
	// The output may replace the input file, so the rejected rows are saved first.
	if err := rejects.commit(); err != nil {
		return err
	}
	return out.commit()
}

// processStart returns the request for a local file, without its output.
func (r readRequest) processStart() *pb.ProcessStart {
	return &pb.ProcessStart{Dialect: r.dialect, Rules: r.rules, Query: r.query, WholeFile: isRegularFile(r.from.path)}
}

// export copies to out the file that the server writes.
func (r readRequest) export(
	ctx context.Context, conn *client.Client, out *os.File, onRejection client.CallOption,
) (summary *pb.Summary, err error) {
	progress := showProgress("reading").unlessTerminal(out)
	if r.from.remote != nil {
		bar := progress.start(unknownSize)
		defer bar.stop()
		req := &pb.ExportRecordsRequest{Source: r.from.remote, Rules: r.rules, Query: r.query, Format: r.format}
		return conn.Export(ctx, req, io.MultiWriter(out, bar), onRejection, client.OnProgress(bar.showRowsSeen))
	}
	start := r.processStart()
	start.Output = &pb.ProcessStart_Format{Format: r.format}
	err = withInput(ctx, r.from.path, progress, func(in io.Reader) (err error) {
		summary, err = conn.ProcessTo(ctx, start, in, out, onRejection)
		return err
	})
	return summary, err
}

// summarize reads the source, and asks for none of its records. Progress is shown for a local file.
func (r readRequest) summarize(
	ctx context.Context, conn *client.Client, progress progressOptions, onRejection client.CallOption,
) (summary *pb.Summary, err error) {
	if r.from.remote == nil {
		start := r.processStart()
		start.Output = &pb.ProcessStart_OmitRecords{OmitRecords: true}
		err = withInput(ctx, r.from.path, progress, func(in io.Reader) (err error) {
			summary, err = conn.ProcessTo(ctx, start, in, io.Discard, onRejection)
			return err
		})
		return summary, err
	}
	req := &pb.ReadRecordsRequest{Source: r.from.remote, Rules: r.rules, Query: r.query, OmitRecords: true}
	rows, err := conn.Read(ctx, req, onRejection)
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

// printTable asks the server for records, and lays them out as a table.
func (r readRequest) printTable(
	ctx context.Context, conn *client.Client, out *os.File, onRejection client.CallOption,
) (summary *pb.Summary, err error) {
	if r.from.remote != nil {
		req := &pb.ReadRecordsRequest{Source: r.from.remote, Rules: r.rules, Query: r.query}
		rows, err := conn.Read(ctx, req, onRejection)
		if err != nil {
			return nil, err
		}
		err = writeTable(out, rows)
		return rows.Summary(), err
	}
	start := r.processStart()
	err = withInput(ctx, r.from.path, progressOptions{}, func(in io.Reader) error {
		rows, err := conn.Process(ctx, start, in, onRejection)
		if err != nil {
			return err
		}
		err = writeTable(out, rows)
		summary = rows.Summary()
		return err
	})
	return summary, err
}
