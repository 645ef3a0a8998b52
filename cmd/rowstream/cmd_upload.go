package main

import (
	"context"
	"fmt"
	"io"
	"os"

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
	// start is the request. Some flags are parsed straight into it.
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
	choiceFlag(flags, &c.start.Mode, "mode", writeModes,
		"what to do to the dataset: `create|append|replace` (default create)")
	flags.StringVar(&c.start.UploadId, "upload-id", "", "store at most once under `ID`, and resume if interrupted")
	countFlag(flags, &c.start.ExpectedVersion, "expect-version", "store only if the newest version is `N`; 0 for none")
	flags.BoolVar(&c.start.ValidateOnly, "validate-only", false,
		"check everything, also against the stored rows, and store nothing")
	flags.BoolVar(&c.json, "json", false, "print the result as protobuf JSON")
	c.dialect.register(flags)
	c.rules.register(flags)
	c.connector.register(flags)
}

func (c *uploadCommand) run(ctx context.Context, destinationArg, path string) error {
	to, err := parseUploadDestination(destinationArg)
	if err != nil {
		return err
	}
	return c.uploadFile(ctx, path, to)
}

// uploadFile completes the request, connects, and sends a local file or standard input.
func (c *uploadCommand) uploadFile(ctx context.Context, path string, to destination) error {
	rules, err := c.rules.message(c.dialect.message())
	if err != nil {
		return err
	}
	c.start.Rules = rules
	c.start.Dialect = c.dialect.message()
	to.setInUpload(&c.start)
	return c.connector.run(ctx, func(ctx context.Context, conn *client.Client) error {
		return c.upload(ctx, conn, path, to)
	})
}

func (c *uploadCommand) upload(ctx context.Context, conn *client.Client, path string, to destination) error {
	rejects, err := createRejects(ctx, c.rules.rejectsPath, path)
	if err != nil {
		return err
	}
	defer rejects.discard()

	var result *pb.UploadRecordsResponse
	err = withInput(ctx, path, showProgress("uploading"), func(in io.Reader) (err error) {
		result, err = conn.Upload(ctx, &c.start, in)
		return err
	})
	if err != nil {
		return rejects.commitFailure(err)
	}
	printSummary(os.Stderr, result.GetSummary())
	rejectsErr := saveRejections(ctx, conn, result, rejects)
	return c.reportStored(result, to, rejectsErr)
}

// saveRejections writes an upload's rejections to the file of --rejects, if there is one.
// The summary has only the first few, so they are fetched from the stored dataset.
func saveRejections(
	ctx context.Context, conn *client.Client, result *pb.UploadRecordsResponse, rejects *rejectsFile,
) error {
	if rejects == nil {
		return nil
	}
	dataset := result.GetDataset()
	var err error
	switch {
	case dataset == nil:
		err = saveFirstRejections(result.GetSummary(), rejects)
	case result.GetSummary().GetRejectedCount() > 0:
		err = eachRejection(ctx, conn, dataset.GetName(), dataset.GetVersion(), rejects.write)
	}
	if err != nil {
		return err
	}
	return rejects.commit()
}

// saveFirstRejections writes those that the summary has. They are all that is known of an
// upload that stored no dataset, such as one into a table.
func saveFirstRejections(summary *pb.Summary, rejects *rejectsFile) error {
	first := summary.GetFirstRejections()
	for _, rejection := range first {
		if err := rejects.write(rejection); err != nil {
			return err
		}
	}
	if countFaults(summary) > int64(len(first)) {
		fmt.Fprintln(os.Stderr, "warning: only a stored dataset keeps its rejections, "+
			"so --rejects has only the first; the command validate lists them all")
	}
	return nil
}

// reportStored prints the result. It does so even if writing --rejects failed with
// rejectsErr, since the records are stored all the same.
func (c *uploadCommand) reportStored(result *pb.UploadRecordsResponse, to destination, rejectsErr error) error {
	printErr := c.printResult(result, to)
	if rejectsErr != nil {
		return fmt.Errorf("the upload is stored, but --rejects was not written: %w", rejectsErr)
	}
	return printErr
}

func (c *uploadCommand) printResult(result *pb.UploadRecordsResponse, to destination) error {
	if c.json {
		return printJSON(os.Stdout, result)
	}
	summary := result.GetSummary()
	records := plural(summary.GetRecordCount(), "record")
	line := "would store " + records
	if !c.start.GetValidateOnly() {
		line = fmt.Sprintf("stored %s in %s", records, to.describe(result))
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
