package main

import (
	"bufio"
	"context"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

type rejectionsCommand struct {
	json      bool
	csv       bool
	format    client.RejectedFormat
	connector connector
}

func newRejectionsCommand() *cobra.Command {
	var c rejectionsCommand
	cmd := &cobra.Command{
		Use:   "rejections DATASET[@VERSION]",
		Short: "List what an upload rejected",
		Long:  "Print each fault of the upload that made a version of a dataset; without a version, the newest.",
		Example: `  rowstream rejections people
  rowstream rejections people@2 --csv > to-fix.csv
  rowstream rejections people --csv --out-delimiter ';' --null-text NULL > to-fix.csv`,
		Args: arguments("DATASET"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	cmd.Flags().BoolVar(&c.json, "json", false, "print each fault as JSON")
	cmd.Flags().BoolVar(&c.csv, "csv", false, "print the rejected rows as they came, to fix and send again")
	cmd.Flags().Func("out-delimiter", "with --csv, write `C` between fields", func(text string) error {
		c.format.Delimiter = unescapeTab(text)
		return nil
	})
	switchFlag(cmd.Flags(), &c.format.Header, "out-header", "with --csv, write the column names")
	optionalTextFlag(cmd.Flags(), &c.format.NullText, "null-text", "with --csv, write `TEXT` for null")
	c.connector.register(cmd.Flags())
	return cmd
}

func (c *rejectionsCommand) run(ctx context.Context, arg string) error {
	name, version, err := parseDataset(arg)
	if err != nil {
		return err
	}
	if c.json && c.csv {
		return usagef("choose --json or --csv")
	}
	if !c.csv && c.format != (client.RejectedFormat{}) {
		return usagef("--out-delimiter, --out-header and --null-text need --csv")
	}
	return c.connector.run(ctx, func(ctx context.Context, conn *client.Client) error {
		if c.csv {
			return conn.ExportRejectedAs(ctx, name, version, c.format, os.Stdout)
		}
		out := bufio.NewWriter(os.Stdout)
		show := rejectionsAsText(out)
		if c.json {
			show = rejectionsAsJSON(out)
		}
		err := eachRejection(ctx, conn, name, version, show)
		return errors.Join(err, out.Flush())
	})
}

// eachRejection calls use for each rejection that is stored with a version of a dataset.
func eachRejection(
	ctx context.Context, conn *client.Client, dataset string, version int64, use func(*pb.Rejection) error,
) error {
	for rejection, err := range conn.Rejections(ctx, dataset, version) {
		if err != nil {
			return err
		}
		if err := use(rejection); err != nil {
			return err
		}
	}
	return nil
}
