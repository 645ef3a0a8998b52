package server

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/sqldb"
)

// overlap starts a job, and returns once it has ended or waits for a lock.
func (d scratchDatabase) overlap(t *testing.T, job func() error) <-chan error {
	t.Helper()
	result := make(chan error, 1)
	go func() { result <- job() }()
	eventually(t, "the job ended or waited for a lock", func() bool {
		return len(result) > 0 || d.lockWaits == "" || d.column(d.lockWaits) != "0"
	})
	return result
}

// A heldReplace is a replace of customers that a test takes a step at a time.
type heldReplace struct {
	t      *testing.T
	writer *sqldb.Writer
}

// holdReplace begins a replace, which takes its locks and checks for referring rows, but deletes nothing yet.
func holdReplace(t *testing.T, r *rig) heldReplace {
	writer := must(r.server.backends.databases["db"].BeginWrite(t.Context(), "customers", sqldb.Replace))
	t.Cleanup(writer.Abort)
	return heldReplace{t, writer}
}

func (h heldReplace) deleteRows() {
	header := record.Header{Columns: []record.Column{{Name: "id"}}}
	check(h.writer.Start(h.t.Context(), header, &record.Report{}))
}

// commit writes one customer, commits, and releases the writer.
func (h heldReplace) commit(id string) {
	var b record.Batch
	b.Reset(1)
	b.Cells = append(b.Cells, b.AddString(id))
	b.EndRow(0, 1)
	check(h.writer.Write(h.t.Context(), &b))
	check(h.writer.Commit(h.t.Context()))
	h.writer.Abort()
}

func (r *rig) loadCustomer(mode pb.WriteMode, id int) error {
	_, err := r.Upload(r.t.Context(), toTable("customers", mode), strings.NewReader(fmt.Sprintf("id\n%d\n", id)))
	return err
}

const customerIDs = "SELECT id FROM customers ORDER BY id"

// testOverlaps checks that a replace and another write to its table take effect one after the other.
// create makes a new database and runs a setup script in it.
func testOverlaps(t *testing.T, create func(t *testing.T, setup string) scratchDatabase) {
	const (
		replace = pb.WriteMode_WRITE_MODE_REPLACE
		add     = pb.WriteMode_WRITE_MODE_APPEND
	)

	for _, c := range []struct {
		name, rows string
		second     pb.WriteMode
		want       string
	}{
		{"two replaces", twoCustomers, replace, "8"},
		{"two replaces of an empty table", "", replace, "8"},
		{"an append during a replace", twoCustomers, add, "7 8"},
	} {
		t.Run(c.name, func(t *testing.T) {
			d := create(t, customersTable+c.rows)
			r := d.serve(t, "customers")
			before := must(r.exportCSV(client.SQLSource("db", "customers")))
			first := holdReplace(t, r)
			first.deleteRows()
			second := d.overlap(t, func() error { return r.loadCustomer(c.second, 8) })
			if during := must(r.exportCSV(client.SQLSource("db", "customers"))); during != before {
				t.Errorf("a reader got %q, want %q", during, before)
			}
			first.commit("7")
			check(<-second)
			d.wantColumn(t, customerIDs, c.want)
		})
	}

	t.Run("a replace during an append", func(t *testing.T) {
		d := create(t, customersTable+twoCustomers)
		r := d.serve(t, "customers")
		load := func() error { return r.loadCustomer(replace, 7) }
		check(d.whileUncommitted(t, "INSERT INTO customers VALUES (3)", load))
		d.wantColumn(t, customerIDs, "7")
	})

	t.Run("a copy into itself keeps what was appended meanwhile", func(t *testing.T) {
		d := create(t, customersTable+twoCustomers)
		r := d.serve(t, "customers")
		check(d.whileUncommitted(t, "INSERT INTO customers VALUES (3)", func() error {
			_, err := r.Copy(t.Context(), &pb.CopyRecordsRequest{
				Source:      client.SQLSource("db", "customers"),
				Query:       &pb.Query{Steps: []*pb.Step{where("id > 1")}},
				Destination: &pb.CopyRecordsRequest_Table{Table: toTable("customers", replace).GetTable()},
				Mode:        replace,
			})
			return err
		}))
		d.wantColumn(t, customerIDs, "2 3")
	})

	t.Run("a referring row that comes before the check", func(t *testing.T) {
		d := create(t, cascadingOrders)
		r := d.serve(t, "customers")
		err := d.whileUncommitted(t, oneOrder, func() error { return r.loadCustomer(replace, 7) })
		if failure := wantReferenced(t, err); failure.Metadata["referencing_table"] != "orders" {
			t.Errorf("the metadata is %v", failure.Metadata)
		}
		d.wantColumn(t, keptOrders, "1")
	})

	t.Run("a referring row that comes after the check", func(t *testing.T) {
		d := create(t, cascadingOrders)
		check(d.orderAfterCheck(t))
		d.wantColumn(t, keptOrders, "1")
	})

	// MySQL locks a secondary index apart from the rows, and refuses this insert as a deadlock.
	t.Run("the same with a key to a secondary index", func(t *testing.T) {
		d := create(t, "CREATE TABLE customers (id INT UNIQUE);"+twoCustomers+ordersTable("CASCADE"))
		if err := d.orderAfterCheck(t); err == nil {
			d.wantColumn(t, keptOrders, "1")
		} else if !strings.Contains(err.Error(), "Deadlock") {
			t.Error(err)
		}
	})

	t.Run("a replace that is cancelled stops waiting", func(t *testing.T) {
		d := create(t, customersTable+twoCustomers)
		r := d.serve(t, "customers")
		first := holdReplace(t, r)
		ctx, cancel := context.WithCancel(t.Context())
		second := d.overlap(t, func() error {
			_, err := r.Upload(ctx, toTable("customers", replace), strings.NewReader("id\n8\n"))
			return err
		})
		cancel()
		if err := <-second; !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
		eventually(t, "nobody waited", func() bool { return d.lockWaits == "" || d.column(d.lockWaits) == "0" })
		first.deleteRows()
		first.commit("7")
		d.wantColumn(t, customerIDs, "7")
	})

	t.Run("a key that restricts is the database's to refuse", func(t *testing.T) {
		d := create(t, customersTable+twoCustomers+ordersTable("RESTRICT")+oneOrder)
		wantReason(t, d.serve(t, "customers").loadCustomer(replace, 7), "BACKEND_REFUSED")
	})
}

func TestSQLiteOverlappingWrites(t *testing.T) { testOverlaps(t, createSQLite) }

// wantColumn checks the values of a query's one column, which are separated by spaces.
func (d scratchDatabase) wantColumn(t *testing.T, query, want string) {
	t.Helper()
	wantEqual(t, query, d.column(query), want)
}

// whileUncommitted starts a job while another transaction has yet to commit a statement. It then commits that
// transaction, and returns the job's result.
func (d scratchDatabase) whileUncommitted(t *testing.T, statement string, job func() error) error {
	tx := must(d.db.BeginTx(t.Context(), nil))
	must(tx.Exec(statement))
	result := d.overlap(t, job)
	check(tx.Commit())
	return <-result
}

// orderAfterCheck inserts an order between a replace's check and its DELETE, and returns the insert's result.
func (d scratchDatabase) orderAfterCheck(t *testing.T) error {
	held := holdReplace(t, d.serve(t, "customers"))
	inserted := d.overlap(t, func() error { return errOf(d.db.Exec(oneOrder)) })
	held.deleteRows()
	held.commit("1")
	return <-inserted
}
