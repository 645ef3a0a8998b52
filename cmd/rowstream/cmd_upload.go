package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

var writeModes = map[string]pb.WriteMode{
	"create":  pb.WriteMode_WRITE_MODE_CREATE,
	"append":  pb.WriteMode_WRITE_MODE_APPEND,
	"replace": pb.WriteMode_WRITE_MODE_REPLACE,
}

type uploadCommand struct {
	start     pb.UploadStart
	json      bool
	dialect   dialectFlags
	rules     rulesFlags
	connector connector
}

func newUploadCommand() *cobra.Command {
	var c uploadCommand
	cmd := &cobra.Command{
		Use:   "upload DATASET FILE|-",
		Short: "Validate a file and store it as a dataset",
		Long: `Format and validate the rows of a file, or of standard input, and store them as a
new version of a dataset. It is stored whole or not at all; with --upload-id it is
safe to run again after any failure.`,
		Example: `  rowstream upload people examples/people.csv --schema examples/people.schema.json
  rowstream upload people examples/people-with-errors.csv --mode append --on-invalid skip --rejects rejects.jsonl
  rowstream upload adults - --set 'name=value.trim()' --check 'adult=age >= 18' < examples/people.csv`,
		Args: arguments("DATASET", "FILE"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0], args[1]) },
	}
	c.register(cmd.Flags())
	return cmd
}

func (c *uploadCommand) register(flags *pflag.FlagSet) {
	choiceFlag(flags, &c.start.Mode, "mode", writeModes, "what to do to the dataset: `create|append|replace` (default create)")
	flags.StringVar(&c.start.UploadId, "upload-id", "", "store at most once under `ID`, and resume if interrupted")
	countFlag(flags, &c.start.ExpectedVersion, "expect-version", "store only if the newest version is `N`; 0 for none")
	flags.BoolVar(&c.start.ValidateOnly, "validate-only", false, "check everything, also against the stored rows, and store nothing")
	flags.BoolVar(&c.json, "json", false, "print the result as protobuf JSON")
	c.dialect.register(flags)
	c.rules.register(flags)
	c.connector.register(flags)
}

func (c *uploadCommand) run(ctx context.Context, destination, path string) error {
	if err := c.prepare(destination); err != nil {
		return err
	}
	return c.connector.run(ctx, func(ctx context.Context, conn *client.Client) error {
		return c.upload(ctx, conn, &c.start, path)
	})
}

// prepare completes start. The destination is NAME, dataset:NAME or sql:CONNECTION/TABLE.
func (c *uploadCommand) prepare(destination string) (err error) {
	c.start.Destination, c.start.Dialect = &pb.UploadStart_Dataset{Dataset: strings.TrimPrefix(destination, "dataset:")}, c.dialect.message()
	if rest, ok := strings.CutPrefix(destination, "sql:"); ok {
		table, err := sourceKinds["sql"](rest)
		if err != nil {
			return err
		}
		c.start.Destination = &pb.UploadStart_Table{Table: &pb.SqlTable{Connection: table.GetSql().GetConnection(), Name: table.GetSql().GetName()}}
	}
	c.start.Rules, err = c.rules.message()
	return err
}

func (c *uploadCommand) upload(ctx context.Context, conn *client.Client, start *pb.UploadStart, path string) error {
	rejects, err := createRejects(ctx, c.rules.rejectsPath, path)
	if err != nil {
		return err
	}
	defer rejects.discard()

	var result *pb.UploadRecordsResponse
	err = withInput(ctx, path, newMeter("uploading"), func(in io.Reader) (err error) {
		result, err = conn.Upload(ctx, start, in)
		return err
	})
	if err != nil {
		return rejects.commitFailure(err)
	}
	printSummary(os.Stderr, result.GetSummary())
	return c.conclude(result, saveRejections(ctx, conn, result, rejects))
}

// conclude prints the result whatever became of the rejections, since the upload stands.
func (c *uploadCommand) conclude(result *pb.UploadRecordsResponse, saveErr error) error {
	printErr := c.print(result)
	if saveErr != nil {
		return fmt.Errorf("the upload is stored, but --rejects was not written: %w", saveErr)
	}
	return printErr
}

// saveRejections fetches all the rejections of an upload, of which its summary
// has only the first.
func saveRejections(ctx context.Context, conn *client.Client, result *pb.UploadRecordsResponse, rejects *rejectsFile) error {
	d, summary := result.GetDataset(), result.GetSummary()
	if rejects != nil && d == nil {
		for _, rejection := range summary.GetFirstRejections() {
			if err := rejects.write(rejection); err != nil {
				return err
			}
		}
		if unlisted(summary, len(summary.GetFirstRejections())) > 0 {
			fmt.Fprintln(os.Stderr, "warning: only a stored dataset keeps its rejections, so --rejects has only the first; the command validate lists them all")
		}
	} else if rejects != nil && summary.GetRejectedCount() > 0 {
		if err := eachRejection(ctx, conn, d.GetName(), d.GetVersion(), rejects.write); err != nil {
			return err
		}
	}
	return rejects.commit()
}

func eachRejection(ctx context.Context, conn *client.Client, dataset string, version int64, use func(*pb.Rejection) error) error {
	for rejection, err := range conn.Rejections(ctx, dataset, version) {
		if err == nil {
			err = use(rejection)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *uploadCommand) print(result *pb.UploadRecordsResponse) error {
	if c.json {
		return printJSON(os.Stdout, result)
	}
	dataset, summary := result.GetDataset(), result.GetSummary()
	line := fmt.Sprintf("stored %s in %s@%d", plural(summary.GetRecordCount(), "record"), dataset.GetName(), dataset.GetVersion())
	if c.start.GetValidateOnly() {
		line = "would store " + plural(summary.GetRecordCount(), "record")
	} else if table := c.start.GetTable(); table != nil {
		line = fmt.Sprintf("stored %s in %s/%s", plural(summary.GetRecordCount(), "record"), table.GetConnection(), table.GetName())
	} else if dataset.GetRecordCount() != summary.GetRecordCount() {
		line += fmt.Sprintf(", which now has %d", dataset.GetRecordCount())
	}
	if n := summary.GetRejectedCount(); n > 0 {
		line += fmt.Sprintf("; %d rejected", n)
	}
	if n := summary.GetSkippedCount(); n > 0 {
		line += fmt.Sprintf("; %s without data skipped", plural(n, "row"))
	}
	_, err := fmt.Println(line)
	return err
}
