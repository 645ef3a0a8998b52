package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

type uploadsCommand struct {
	dataset   string
	json      bool
	connector connector
}

func newUploadsCommand() *cobra.Command {
	var c uploadsCommand
	cmd := &cobra.Command{
		Use:   "uploads [DATASET]",
		Short: "List the unfinished uploads",
		Long: `List the uploads with an --upload-id that were started and are not stored.

Each takes space until it is sent again, is abandoned or expires.`,
		Example: `  rowstream uploads
  rowstream uploads people --json`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				c.dataset = args[0]
			}
			return c.connector.run(cmd.Context(), c.list)
		},
	}
	cmd.Flags().BoolVar(&c.json, "json", false, "print the result as protobuf JSON")
	c.connector.register(cmd.Flags())
	return cmd
}

func (c *uploadsCommand) list(ctx context.Context, conn *client.Client) error {
	var uploads []*pb.UnfinishedUpload
	for upload, err := range conn.UnfinishedUploads(ctx, c.dataset) {
		if err != nil {
			return err
		}
		uploads = append(uploads, upload)
	}
	if c.json {
		return printJSON(os.Stdout, &pb.ListUploadsResponse{Uploads: uploads})
	}
	return printUploads(os.Stdout, uploads)
}

// printUploads prints a table, or nothing if there are no uploads.
func printUploads(w io.Writer, uploads []*pb.UnfinishedUpload) error {
	if len(uploads) == 0 {
		return nil
	}
	table := newTabWriter(w)
	fmt.Fprintln(table, "DATASET\tUPLOAD ID\tBYTES\tUPDATED\tEXPIRES")
	for _, u := range uploads {
		id := u.GetUploadId()
		// Another client chose the id, and it may hold control characters. It is shown in
		// quotes if anything in it needs an escape.
		if quoted := strconv.Quote(id); quoted != `"`+id+`"` {
			id = quoted
		}
		fmt.Fprintf(table, "%s\t%s\t%d\t%s\t%s\n", u.GetDataset(), id, u.GetDurableBytes(),
			u.GetUpdateTime().AsTime().Format(time.RFC3339), u.GetExpireTime().AsTime().Format(time.RFC3339))
	}
	return table.Flush()
}
