package main

import (
	"context"
	"fmt"
	"path"
	"slices"

	"github.com/spf13/cobra"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

type verifyCommand struct {
	name       string
	version    int64
	acceptLoss bool
	connector  connector
}

func newVerifyCommand() *cobra.Command {
	var c verifyCommand
	cmd := &cobra.Command{
		Use:   "verify DATASET[@VERSION]",
		Short: "Check every stored byte of a dataset",
		Long: `Read all the files of a version, by default the newest. Name each that is damaged,
and each version that is lost, and exit with 1 if there is any.

A dataset with lost versions refuses reads of its newest, and writes. Put the files
back from a backup, or give those versions up with --accept-loss.`,
		Example: `  rowstream verify people
  rowstream verify --accept-loss people`,
		Args: arguments("DATASET"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	cmd.Flags().BoolVar(&c.acceptLoss, "accept-loss", false,
		"give up the lost versions, and go on from the newest that is intact")
	c.connector.register(cmd.Flags())
	return cmd
}

func (c *verifyCommand) run(ctx context.Context, arg string) error {
	var err error
	if c.name, c.version, err = parseDataset(arg); err != nil {
		return err
	}
	if !c.acceptLoss {
		return c.connector.run(ctx, c.verify)
	}
	if c.version != 0 {
		return usagef("--accept-loss is for a whole dataset, so leave out @%d", c.version)
	}
	return c.connector.run(ctx, c.acceptLossAndVerify)
}

// acceptLossAndVerify gives up the lost versions, and then verifies what is left.
func (c *verifyCommand) acceptLossAndVerify(ctx context.Context, conn *client.Client) error {
	resp, err := conn.AcceptLoss(ctx, c.name)
	if err != nil {
		return err
	}
	for _, file := range resp.GetLostFiles() {
		fmt.Println(file.GetMessage())
	}
	if resp.GetDataset() == nil {
		_, err := fmt.Printf("accepted the loss: no records of %s were left, so it is deleted\n", c.name)
		return err
	}
	if len(resp.GetLostFiles()) > 0 {
		fmt.Printf("accepted the loss: %s@%d has the records of version %d\n",
			c.name, resp.GetDataset().GetVersion(), resp.GetKeptVersion())
	}
	return c.verify(ctx, conn)
}

// verify prints a line for each damaged file. If anything is wrong, its error says what to do.
func (c *verifyCommand) verify(ctx context.Context, conn *client.Client) error {
	resp, err := conn.VerifyDataset(ctx, c.name, c.version)
	if err != nil {
		return err
	}
	for _, file := range resp.GetDamagedFiles() {
		fmt.Println(file.GetMessage())
	}
	dataset := resp.GetDataset()
	dataIsDamaged := slices.ContainsFunc(resp.GetDamagedFiles(), func(file *pb.DamagedFile) bool {
		return path.Base(path.Dir(file.GetPath())) == "data"
	})
	switch {
	case resp.GetVersionsLost() && dataIsDamaged:
		return fmt.Errorf("%s has lost versions, and version %d is damaged; restore those files from a backup, "+
			"or delete the dataset", c.name, dataset.GetVersion())
	case resp.GetVersionsLost():
		return fmt.Errorf("%s has lost versions; restore those files from a backup, or go on from version %d, "+
			"which has %d records, with `rowstream verify --accept-loss %[1]s`",
			c.name, dataset.GetVersion(), dataset.GetRecordCount())
	case len(resp.GetDamagedFiles()) > 0:
		return fmt.Errorf("%s@%d is damaged; restore those files from a backup, or upload it again",
			c.name, dataset.GetVersion())
	}
	_, err = fmt.Printf("%s@%d is whole: %d records in %d bytes\n",
		c.name, dataset.GetVersion(), dataset.GetRecordCount(), dataset.GetSizeBytes())
	return err
}
