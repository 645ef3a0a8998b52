package server

import (
	"database/sql"
	"slices"
	"strings"
	"testing"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A scratchDatabase is a new, empty database, with a handle that may do anything in it.
type scratchDatabase struct {
	database
	// lockWaits is a query that counts the sessions that wait for a lock. It is empty if the engine has none.
	lockWaits string
}

// serve starts a server that may write one table of the database, through the connection "db".
func (d scratchDatabase) serve(t *testing.T, table string) *rig {
	connection := SQLConnection{URL: d.url, Tables: map[string]string{table: "write"}}
	return start(t, configure(func(c *Config) { c.SQL = map[string]SQLConnection{"db": connection} }))
}

// column returns the values of a query's one column, separated by spaces.
func (d scratchDatabase) column(query string) string {
	rows := must(d.db.Query(query))
	defer rows.Close()
	var values []string
	for rows.Next() {
		var value sql.NullString
		check(rows.Scan(&value))
		values = append(values, value.String)
	}
	check(rows.Err())
	return strings.Join(values, " ")
}

// Most cases build their setup scripts from these statements.
const (
	customersTable = "CREATE TABLE customers (id INT PRIMARY KEY);"
	twoCustomers   = "INSERT INTO customers (id) VALUES (1), (2);"
	oneOrder       = "INSERT INTO orders (customer) VALUES (1);"
)

func ordersTable(onDelete string) string {
	return "CREATE TABLE orders (customer INT, FOREIGN KEY (customer) REFERENCES customers (id) ON DELETE " +
		onDelete + ");"
}

var cascadingOrders = customersTable + twoCustomers + ordersTable("CASCADE")

// A referenceCase replaces a table's rows by one whose id is 7.
type referenceCase struct {
	name string
	// setup is a script. If there are grants, a user who has only those does the replace.
	setup, grants string
	// table is replaced, and is customers by default.
	table string
	// refusal is part of the message of TABLE_REFERENCED, or empty if the replace must work.
	refusal string
	// kept selects a column that must stay as it is.
	kept string
}

const (
	ordersWouldChange = `would delete or change rows of table "orders"`
	ordersMayChange   = `may delete or change rows of table "orders"`
	keptOrders        = "SELECT customer FROM orders"
)

var compositeOrders = `CREATE TABLE customers (id INT, region INT DEFAULT 0, PRIMARY KEY (id, region));` +
	twoCustomers + `CREATE TABLE orders (customer INT, region INT,
		FOREIGN KEY (customer, region) REFERENCES customers (id, region) ON DELETE CASCADE);`

var referenceCases = []referenceCase{
	{name: "cascade", setup: cascadingOrders + oneOrder, refusal: ordersWouldChange, kept: keptOrders},
	{
		name:    "set null",
		setup:   customersTable + twoCustomers + ordersTable("SET NULL") + oneOrder,
		refusal: ordersWouldChange, kept: keptOrders,
	},
	{name: "no referring rows", setup: cascadingOrders},
	{name: "null keys", setup: cascadingOrders + "INSERT INTO orders VALUES (NULL)", kept: keptOrders},
	{
		name:    "a composite key",
		setup:   compositeOrders + "INSERT INTO orders VALUES (1, NULL), (1, 0)",
		refusal: ordersWouldChange, kept: keptOrders,
	},
	{
		name:  "composite keys that are partly null",
		setup: compositeOrders + "INSERT INTO orders VALUES (1, NULL), (NULL, 0)",
		kept:  keptOrders,
	},
	{
		name: "the second of two keys",
		setup: customersTable + twoCustomers + `CREATE TABLE orders (payer INT, customer INT,
			FOREIGN KEY (payer) REFERENCES customers (id) ON DELETE CASCADE,
			FOREIGN KEY (customer) REFERENCES customers (id) ON DELETE CASCADE);` + oneOrder,
		refusal: ordersWouldChange, kept: keptOrders,
	},
	{name: "a self-reference", setup: selfReferringCustomers},
}

const selfReferringCustomers = `CREATE TABLE customers (id INT PRIMARY KEY, parent INT,
	FOREIGN KEY (parent) REFERENCES customers (id) ON DELETE CASCADE);
	INSERT INTO customers VALUES (1, NULL), (2, 1);`

var setDefaultCase = referenceCase{
	name:    "set default",
	setup:   customersTable + twoCustomers + ordersTable("SET DEFAULT") + oneOrder,
	refusal: ordersWouldChange, kept: keptOrders,
}

func wantReferenced(t *testing.T, err error) *errdetails.ErrorInfo {
	t.Helper()
	refusal := status.Convert(err)
	for _, detail := range refusal.Details() {
		info, ok := detail.(*errdetails.ErrorInfo)
		if ok && info.GetReason() == "TABLE_REFERENCED" && refusal.Code() == codes.FailedPrecondition {
			return info
		}
	}
	t.Fatalf("got %v, want TABLE_REFERENCED", err)
	return nil
}

// check runs the case in a database that is set up, with and without validate_only.
func (c referenceCase) check(t *testing.T, d scratchDatabase) {
	if c.table == "" {
		c.table = "customers"
	}
	r := d.serve(t, c.table)
	ids := "SELECT id FROM " + c.table + " ORDER BY id"
	wantIDs := d.column(ids)
	if c.kept != "" {
		before := d.column(c.kept)
		defer func() {
			if after := d.column(c.kept); after != before {
				t.Errorf("%s gives %q, and gave %q", c.kept, after, before)
			}
		}()
	}
	for _, validateOnly := range []bool{true, false} {
		upload := toTable(c.table, pb.WriteMode_WRITE_MODE_REPLACE)
		upload.ValidateOnly = validateOnly
		_, err := r.Upload(t.Context(), upload, strings.NewReader("id\n7\n"))
		switch {
		case c.refusal != "":
			wantReferenced(t, err)
			if !strings.Contains(err.Error(), c.refusal) {
				t.Errorf("got %q, want %q in it", err, c.refusal)
			}
		case err != nil:
			t.Fatal(err)
		case !validateOnly:
			wantIDs = "7"
		}
		if got := d.column(ids); got != wantIDs {
			t.Errorf("with validate_only %t the table has %q, want %q", validateOnly, got, wantIDs)
		}
	}
}

func createSQLite(t *testing.T, setup string) scratchDatabase {
	path := t.TempDir() + "/test.db"
	db := must(sql.Open("sqlite", path+"?_pragma=busy_timeout(5000)&_pragma=journal_mode(wal)"))
	t.Cleanup(func() { db.Close() })
	must(db.Exec(setup))
	return scratchDatabase{database: database{url: "sqlite:" + path, db: db}}
}

func TestSQLiteReplaceLeavesOtherTablesAlone(t *testing.T) {
	const view = `CREATE VIEW people AS SELECT id FROM customers;
		CREATE TRIGGER d INSTEAD OF DELETE ON people BEGIN DELETE FROM customers WHERE id = old.id; END;
		CREATE TRIGGER i INSTEAD OF INSERT ON people BEGIN INSERT INTO customers VALUES (new.id); END;`
	for _, c := range slices.Concat(referenceCases, []referenceCase{
		setDefaultCase,
		{
			name: "names in another case",
			setup: customersTable + twoCustomers +
				"CREATE TABLE orders (Customer INT REFERENCES CUSTOMERS on delete cascade);" + oneOrder,
			table: "MAIN.Customers", refusal: ordersWouldChange, kept: keptOrders,
		},
		{name: "a self-reference in another case", setup: selfReferringCustomers, table: "Customers"},
		{
			name: "names that need quotes",
			setup: customersTable + twoCustomers + `CREATE TABLE "a b" ("c""d" REFERENCES customers ON DELETE CASCADE);
				INSERT INTO "a b" VALUES (1)`,
			refusal: `table "a b"`, kept: `SELECT * FROM "a b"`,
		},
		{
			name:  "an empty table with orphans",
			setup: customersTable + ordersTable("CASCADE") + oneOrder, kept: keptOrders,
		},
		{
			name: "a view", setup: cascadingOrders + oneOrder + view,
			table: "people", refusal: ordersWouldChange, kept: keptOrders,
		},
		{name: "a view with no referring rows", setup: cascadingOrders + view, table: "people"},
	}) {
		t.Run(c.name, func(t *testing.T) { c.check(t, createSQLite(t, c.setup)) })
	}
}
