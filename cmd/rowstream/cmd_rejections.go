package main

import (
	"bufio"
	"context"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/rowstream/rowstream/client"
)

func newRejectionsCommand() *cobra.Command {
	var c connector
	var asJSON, asCSV bool
	cmd := &cobra.Command{
		Use:   "rejections DATASET[@VERSION]",
		Short: "List what an upload rejected",
		Long:  "Print each fault of the upload that made a version of a dataset; without a version, the newest.",
		Example: `  rowstream rejections people
  rowstream rejections people@2 --csv > to-fix.csv`,
		Args: arguments("DATASET"),
		RunE: func(cmd *cobra.Command, args []string) error {
			source, err := parseDatasetSource(args[0])
			if err != nil {
				return err
			}
			if asJSON && asCSV {
				return usagef("choose --json or --csv")
			}
			name, version := source.GetDataset().GetName(), source.GetDataset().GetVersion()
			return c.run(cmd.Context(), func(ctx context.Context, conn *client.Client) error {
				if asCSV {
					return conn.ExportRejected(ctx, name, version, os.Stdout)
				}
				out := bufio.NewWriter(os.Stdout)
				return errors.Join(eachRejection(ctx, conn, name, version, rejectionPrinter(out, asJSON)), out.Flush())
			})
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print each fault as JSON")
	cmd.Flags().BoolVar(&asCSV, "csv", false, "print the rejected rows as they came, to fix and send again")
	c.register(cmd.Flags())
	return cmd
}
