package client_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// Store a CSV file as a dataset, and read its records back.
func Example() {
	addr, stop := startExampleServer() // In your program, this is the address of `rowstream serve`.
	defer stop()
	ctx := context.Background()

	c, err := client.Dial(addr)
	if err != nil {
		panic(err)
	}
	defer c.Close()

	file := strings.NewReader("city,country\nLagos,Nigeria\nMalmö,Sweden\n")
	start := &pb.UploadStart{Destination: &pb.UploadStart_Dataset{Dataset: "cities"}}
	if _, err := c.Upload(ctx, start, file); err != nil {
		panic(err)
	}

	rows, err := c.Read(ctx, &pb.ReadRecordsRequest{Source: client.DatasetSource("cities")})
	if err != nil {
		panic(err)
	}
	for rec, err := range rows.All() {
		if err != nil {
			panic(err)
		}
		fmt.Println(rec.Offset, rec.Fields)
	}
	// Output:
	// 0 [Lagos Nigeria]
	// 1 [Malmö Sweden]
}

// Check a file against a schema, store the good records, and list the others.
func ExampleClient_Upload() {
	c, stop := dialExampleServer()
	defer stop()
	ctx := context.Background()

	const schema = `{"fields": [{"name": "item"}, {"name": "quantity", "type": "integer"}]}`
	file := strings.NewReader("item,quantity\nbolt,40\nnut,plenty\nwasher,15\n")
	resp, err := c.Upload(ctx, &pb.UploadStart{
		Destination: &pb.UploadStart_Dataset{Dataset: "stock"},
		// With an id, the upload resumes after a broken connection and is stored at most once.
		UploadId: "stock-2024-01-31",
		Rules: &pb.Rules{
			TableSchema: &pb.Rules_SchemaJson{SchemaJson: schema},
			OnInvalid:   pb.OnInvalid_ON_INVALID_SKIP,
		},
	}, file)
	if err != nil {
		panic(err)
	}
	stored := resp.GetDataset()
	fmt.Printf("version %d has %d records\n", stored.GetVersion(), stored.GetRecordCount())

	for rejection, err := range c.Rejections(ctx, "stock", stored.GetVersion()) {
		if err != nil {
			panic(err)
		}
		fmt.Printf("line %d: bad %s %q\n", rejection.GetLine(), rejection.GetColumn(), rejection.GetValue())
	}
	// Output:
	// version 1 has 2 records
	// line 3: bad quantity "plenty"
}

// Upload records that the program makes, without writing a file first.
func ExampleClient_UploadRecords() {
	c, stop := dialExampleServer()
	defer stop()

	squares := func(yield func(client.Record, error) bool) {
		for n := range 1000 {
			rec := client.Record{Fields: []string{fmt.Sprint(n), fmt.Sprint(n * n)}}
			if !yield(rec, nil) {
				return
			}
		}
	}
	resp, err := c.UploadRecords(context.Background(), &pb.UploadStart{
		Destination: &pb.UploadStart_Dataset{Dataset: "squares"},
		Columns:     []string{"n", "square"},
	}, squares)
	if err != nil {
		panic(err)
	}
	fmt.Println(resp.GetDataset().GetRecordCount(), "records stored")
	// Output: 1000 records stored
}

// Have the server filter a source, and read the records that match.
func ExampleClient_Read() {
	c, stop := dialExampleServer()
	defer stop()

	rows, err := c.Read(context.Background(), &pb.ReadRecordsRequest{
		Source: client.TextSource("name,age\nAmara,34\nJosé,28\nPeggy,61\n"),
		Query:  &pb.Query{Steps: []*pb.Step{{Kind: &pb.Step_Filter{Filter: "age > 30"}}}},
	})
	if err != nil {
		panic(err)
	}
	for rec, err := range rows.All() {
		if err != nil {
			panic(err)
		}
		fmt.Println(rec.Fields[0], "is", rec.Fields[1])
	}
	// The loop has ended without an error, so it has seen every record.
	summary := rows.Summary()
	fmt.Println(summary.GetRecordCount(), "of", summary.GetReadCount(), "records matched")
	// Output:
	// Amara is 34
	// Peggy is 61
	// 2 of 3 records matched
}

// Read records as structs. A field takes the column of its tag, or else of its own name.
func ExampleDecode() {
	c, stop := dialExampleServer()
	defer stop()

	type Member struct {
		Name   string
		Joined time.Time `csv:"joined on"`
		Age    *int      // A pointer stays nil where the file has no value.
	}
	rows, err := c.Read(context.Background(), &pb.ReadRecordsRequest{
		Source: client.TextSource("name,joined on,age\nAmara,2021-03-14,34\nJosé,2023-07-01,\n"),
	})
	if err != nil {
		panic(err)
	}
	for member, err := range client.Decode[Member](rows) {
		if err != nil {
			panic(err)
		}
		fmt.Println(member.Name, "joined in", member.Joined.Format("January 2006"))
		if member.Age != nil {
			fmt.Println(member.Name, "is", *member.Age)
		}
	}
	// Output:
	// Amara joined in March 2021
	// Amara is 34
	// José joined in July 2023
}

// Tell failures apart by their reason. The message is for people, and may change.
func ExampleError() {
	c, stop := dialExampleServer()
	defer stop()
	ctx := context.Background()

	// By default, one bad record fails the whole upload.
	const schema = `{"fields": [{"name": "item"}, {"name": "quantity", "type": "integer"}]}`
	_, err := c.Upload(ctx, &pb.UploadStart{
		Destination: &pb.UploadStart_Dataset{Dataset: "stock"},
		Rules:       &pb.Rules{TableSchema: &pb.Rules_SchemaJson{SchemaJson: schema}},
	}, strings.NewReader("item,quantity\nbolt,40\nnut,plenty\n"))
	if failure, ok := errors.AsType[*client.Error](err); ok {
		fmt.Println(failure.Code, failure.Reason)
		for _, rejection := range failure.Rejections {
			fmt.Printf("line %d: bad %s %q\n", rejection.GetLine(), rejection.GetColumn(), rejection.GetValue())
		}
	}

	_, err = c.Dataset(ctx, "stock", 0)
	failure, ok := errors.AsType[*client.Error](err)
	if ok && failure.Reason == pb.ErrorReason_ERROR_REASON_DATASET_NOT_FOUND {
		fmt.Println("nothing was stored")
	}
	// Output:
	// InvalidArgument ERROR_REASON_RECORD_REJECTED
	// line 3: bad quantity "plenty"
	// nothing was stored
}

// startExampleServer runs a server with no datasets on loopback, until stop is called.
func startExampleServer() (addr string, stop func()) {
	dir := must(os.MkdirTemp("", "rowstream-example"))
	addr, stopServer := startServer(anyPort, dir)
	return addr, func() {
		stopServer()
		check(os.RemoveAll(dir))
	}
}

// dialExampleServer returns a client of a new server. Calling stop closes both.
func dialExampleServer() (c *client.Client, stop func()) {
	addr, stopServer := startExampleServer()
	c = must(client.Dial(addr))
	return c, func() {
		c.Close()
		stopServer()
	}
}
