package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

type listCommand struct {
	json      bool
	connector connector
}

func newListCommand() *cobra.Command {
	var c listCommand
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the stored datasets",
		Long:  "List the newest version of each dataset, ordered by name.",
		Example: `  rowstream list
  rowstream list --addr 127.0.0.1:50051 --json`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error { return c.connector.run(cmd.Context(), c.list) },
	}
	cmd.Flags().BoolVar(&c.json, "json", false, "print the result as protobuf JSON")
	c.connector.register(cmd.Flags())
	return cmd
}

func (c *listCommand) list(ctx context.Context, conn *client.Client) error {
	var datasets []*pb.Dataset
	for dataset, err := range conn.Datasets(ctx) {
		if err != nil {
			return err
		}
		if dataset.GetDamage() != "" {
			fmt.Fprintf(os.Stderr, "warning: %s\n", dataset.GetDamage())
		}
		datasets = append(datasets, dataset)
	}
	if c.json {
		return printJSON(os.Stdout, &pb.ListDatasetsResponse{Datasets: datasets})
	}
	return printDatasets(os.Stdout, datasets)
}

// printDatasets prints a table, or nothing if there are no datasets.
func printDatasets(w io.Writer, datasets []*pb.Dataset) error {
	if len(datasets) == 0 {
		return nil
	}
	table := newTabWriter(w)
	fmt.Fprintln(table, "NAME\tVERSION\tRECORDS\tCOLUMNS\tBYTES\tUPDATED")
	for _, d := range datasets {
		if d.GetDamage() != "" {
			fmt.Fprintf(table, "%s\t-\t-\t-\t-\tdamaged\n", d.GetName())
			continue
		}
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\t%s\n", d.GetName(), d.GetVersion(), d.GetRecordCount(),
			len(d.GetHeader().GetColumns()), d.GetSizeBytes(), d.GetUpdateTime().AsTime().Format(time.RFC3339))
	}
	return table.Flush()
}
