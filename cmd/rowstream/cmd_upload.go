package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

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
new version of a dataset. An upload that fails or is interrupted stores nothing.`,
		Example: `  rowstream upload people examples/people.csv --schema examples/people.schema.json
  rowstream upload people examples/people-with-errors.csv --mode append --on-invalid skip --rejects rejects.jsonl
  rowstream upload adults - --set 'name=value.trim()' --check 'adult=age >= 18' < examples/people.csv`,
		Args: arguments("DATASET", "FILE"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0], args[1]) },
	}
	flags := cmd.Flags()
	choiceFlag(flags, &c.start.Mode, "mode", writeModes, "what to do to the dataset: `create|append|replace` (default create)")
	flags.StringVar(&c.start.UploadId, "upload-id", "", "store at most once under `ID`, and resume if interrupted")
	countFlag(flags, &c.start.ExpectedVersion, "expect-version", "store only if the newest version is `N`; 0 for none")
	flags.BoolVar(&c.start.ValidateOnly, "validate-only", false, "check everything, also against the stored rows, and store nothing")
	flags.BoolVar(&c.json, "json", false, "print the result as protobuf JSON")
	c.dialect.register(flags)
	c.rules.register(flags)
	c.connector.register(flags)
	return cmd
}

func (c *uploadCommand) run(ctx context.Context, dataset, path string) error {
	rules, err := c.rules.message()
	if err != nil {
		return err
	}
	start := &c.start
	start.Destination, start.Rules, start.Dialect = &pb.UploadStart_Dataset{Dataset: dataset}, rules, c.dialect.message()
	return c.connector.run(ctx, func(ctx context.Context, conn *client.Client) error {
		return c.upload(ctx, conn, start, path)
	})
}

func (c *uploadCommand) upload(ctx context.Context, conn *client.Client, start *pb.UploadStart, path string) error {
	if start.GetValidateOnly() && c.rules.rejectsPath != "" {
		return usagef("--validate-only keeps no rejections; the command validate lists them all")
	}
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
	// The result is printed whatever becomes of the rejections, since the upload stands.
	saveErr := saveRejections(ctx, conn, result, rejects)
	printErr := c.print(result)
	if saveErr != nil {
		return fmt.Errorf("the upload is stored, but --rejects was not written: %w", saveErr)
	}
	return printErr
}

// saveRejections fetches all the rejections of an upload, of which its summary
// has only the first.
func saveRejections(ctx context.Context, conn *client.Client, result *pb.UploadRecordsResponse, rejects *rejectsFile) error {
	if d := result.GetDataset(); rejects != nil && result.GetSummary().GetRejectedCount() > 0 {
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
	if dataset == nil {
		line = "would store " + plural(summary.GetRecordCount(), "record")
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
