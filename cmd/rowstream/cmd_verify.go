package main

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/rowstream/rowstream/client"
)

func newVerifyCommand() *cobra.Command {
	var c connector
	cmd := &cobra.Command{
		Use:     "verify DATASET[@VERSION]",
		Short:   "Check every stored byte of a dataset",
		Long:    "Read all the files of a version, by default the newest. Name each that is damaged, and exit with 1 if any is.",
		Example: "  rowstream verify people",
		Args:    arguments("DATASET"),
		RunE: func(cmd *cobra.Command, args []string) error {
			source, err := parseDatasetSource(args[0])
			if err != nil {
				return err
			}
			return c.run(cmd.Context(), func(ctx context.Context, conn *client.Client) error {
				resp, err := conn.VerifyDataset(ctx, source.GetDataset().GetName(), source.GetDataset().GetVersion())
				if err != nil {
					return err
				}
				d := resp.GetDataset()
				for _, file := range resp.GetDamagedFiles() {
					fmt.Fprintln(os.Stdout, file.GetMessage())
				}
				if len(resp.GetDamagedFiles()) > 0 {
					return fmt.Errorf("%s@%d is damaged; restore those files from a backup, or upload it again", d.GetName(), d.GetVersion())
				}
				_, err = fmt.Printf("%s@%d is whole: %d records in %d bytes\n", d.GetName(), d.GetVersion(), d.GetRecordCount(), d.GetSizeBytes())
				return err
			})
		},
	}
	c.register(cmd.Flags())
	return cmd
}
