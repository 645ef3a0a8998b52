//go:build integration

package server

import (
	"crypto/rand"
	"database/sql"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// scratchName returns a name for a database and for its user.
func scratchName() string { return "scratch_" + strings.ToLower(rand.Text()[:12]) }

func openDatabase(t *testing.T, driver, address string) *sql.DB {
	db := must(sql.Open(driver, address))
	t.Cleanup(func() { db.Close() })
	return db
}

func openMariaDB(t *testing.T, u *url.URL) *sql.DB {
	return openDatabase(t, "mysql", fmt.Sprintf("%s@tcp(%s)%s?multiStatements=true", u.User, u.Host, u.Path))
}

// createPostgreSQL makes a database and a user, whose name stands for $user in both scripts.
// If there are grants, the database's URL is that user's.
func createPostgreSQL(t *testing.T, setup, grants string) scratchDatabase {
	u := must(url.Parse(serviceURL(t, "TEST_POSTGRES_URL")))
	name := scratchName()
	admin := database{db: openDatabase(t, "pgx", u.String())}
	admin.exec("CREATE DATABASE "+name, "CREATE USER "+name+" PASSWORD 'secret'",
		// A replace must not depend on the default.
		"ALTER USER "+name+" SET default_transaction_isolation = 'repeatable read'")
	t.Cleanup(func() { admin.exec("DROP DATABASE "+name+" WITH (FORCE)", "DROP USER "+name) })

	u.Path = "/" + name
	db := openDatabase(t, "pgx", u.String())
	must(db.Exec(strings.NewReplacer("$user", name, "$port", u.Port()).Replace(setup + ";" + grants)))
	if grants != "" {
		u.User = url.UserPassword(name, "secret")
	}
	return scratchDatabase{
		database:  database{url: u.String(), db: db},
		lockWaits: "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = '" + name + "'",
	}
}

// createMariaDB is like createPostgreSQL. In its scripts, $db stands for the database and $other for a second one.
func createMariaDB(t *testing.T, setup, grants string) scratchDatabase {
	u := must(url.Parse(serviceURL(t, "TEST_MYSQL_URL")))
	name := scratchName()
	names := strings.NewReplacer("$user", name+"@'127.0.0.1'", "$db", name, "$other", name+"_other")
	admin := openMariaDB(t, u)
	must(admin.Exec(names.Replace(`CREATE DATABASE $db; CREATE DATABASE $other;
		CREATE USER $user IDENTIFIED BY 'secret'`)))
	t.Cleanup(func() { must(admin.Exec(names.Replace("DROP DATABASE $other; DROP DATABASE $db; DROP USER $user"))) })

	u.Path = "/" + name
	db := openMariaDB(t, u)
	must(db.Exec(names.Replace(setup)))
	if grants != "" {
		must(db.Exec(names.Replace(grants)))
		u.User = url.UserPassword(name, "secret")
	}
	return scratchDatabase{
		database: database{url: u.String(), db: db},
		lockWaits: `SELECT variable_value + (SELECT COUNT(*) FROM information_schema.processlist
				WHERE state IN ('User lock', 'Waiting for table metadata lock'))
			FROM information_schema.global_status WHERE variable_name = 'INNODB_ROW_LOCK_CURRENT_WAITS'`,
	}
}

const (
	// leastGrants are all that a replace of customers needs.
	leastGrants = "GRANT SELECT, INSERT, DELETE ON customers TO $user;"
	readsOrders = leastGrants + "GRANT SELECT ON orders TO $user;"
)

// leastGrantsFor lets the user read orders too, if the script makes them.
func leastGrantsFor(setup string) string {
	if strings.Contains(setup, "orders") {
		return readsOrders
	}
	return leastGrants
}

// testQueuedAlter has a replace read its own table while an ALTER TABLE waits for the replace.
func testQueuedAlter(t *testing.T, d scratchDatabase) {
	r := d.serve(t, "customers")
	held := holdReplace(t, r)
	altered := d.overlap(t, func() error {
		_, err := d.db.Exec("ALTER TABLE customers ADD name TEXT")
		return err
	})
	_, err := r.exportCSV(client.SQLSource("db", "customers"))
	wantReason(t, err, "BACKEND_UNAVAILABLE")
	held.writer.Abort()
	check(<-altered)
}

func TestIntegrationPostgreSQLOverlappingWrites(t *testing.T) {
	t.Run("a queued ALTER", func(t *testing.T) { testQueuedAlter(t, createPostgreSQL(t, customersTable, "")) })
	testOverlaps(t, func(t *testing.T, setup string) scratchDatabase {
		return createPostgreSQL(t, setup, leastGrantsFor(setup))
	})

	t.Run("a view that its owner may not lock", func(t *testing.T) {
		d := createPostgreSQL(t, `CREATE TABLE stored (id INT PRIMARY KEY); CREATE TABLE lookup (id INT);
			CREATE VIEW customers AS SELECT id FROM stored WHERE id NOT IN (TABLE lookup);
			INSERT INTO stored VALUES (1)`,
			`GRANT SELECT, DELETE ON stored TO $user; GRANT SELECT ON lookup TO $user;
			ALTER VIEW customers OWNER TO $user`)
		r := d.serve(t, "customers")
		empty := func() error {
			upload := toTable("customers", pb.WriteMode_WRITE_MODE_REPLACE)
			_, err := r.Upload(t.Context(), upload, strings.NewReader("id\n"))
			return err
		}
		check(empty())
		d.exec("INSERT INTO stored VALUES (1)",
			"CREATE TABLE orders (customer INT REFERENCES stored ON DELETE CASCADE)")
		err := empty()
		wantReferenced(t, err)
		if !strings.Contains(err.Error(), "may not lock") {
			t.Error(err)
		}
	})

	// A foreign table cannot be locked. This one's rows are in a table of the same database.
	t.Run("two replaces of a foreign table", func(t *testing.T) {
		d := createPostgreSQL(t, `CREATE EXTENSION postgres_fdw;
			CREATE SERVER here FOREIGN DATA WRAPPER postgres_fdw
				OPTIONS (host '127.0.0.1', port '$port', dbname '$user');
			CREATE USER MAPPING FOR CURRENT_USER SERVER here OPTIONS (user 'app', password 'secret');
			CREATE TABLE stored (id INT);
			CREATE FOREIGN TABLE customers (id INT) SERVER here OPTIONS (table_name 'stored')`, "")
		r := d.serve(t, "customers")
		first := holdReplace(t, r)
		first.deleteRows()
		second := d.overlap(t, func() error { return r.loadCustomer(pb.WriteMode_WRITE_MODE_REPLACE, 8) })
		first.commit("7")
		check(<-second)
		if got := d.column(customerIDs); got != "8" {
			t.Errorf("the table has %q", got)
		}
	})
}

func TestIntegrationMariaDBOverlappingWrites(t *testing.T) {
	t.Run("a queued ALTER", func(t *testing.T) { testQueuedAlter(t, createMariaDB(t, customersTable, "")) })
	testOverlaps(t, func(t *testing.T, setup string) scratchDatabase {
		return createMariaDB(t, setup, leastGrantsFor(setup))
	})
}

// privilegeCases are replaces by a user with few grants. A table is hidden if the user has no grant on it.
var privilegeCases = []referenceCase{
	{name: "the least grants", setup: customersTable + twoCustomers, grants: leastGrants},
	{name: "the least grants and a self-reference", setup: selfReferringCustomers, grants: leastGrants},
	{name: "an empty table that the user may only read", setup: cascadingOrders, grants: readsOrders},
	{
		name: "a table that the user may only read", setup: cascadingOrders + oneOrder, grants: readsOrders,
		refusal: ordersWouldChange, kept: keptOrders,
	},
	{
		name: "a table that the user may only add to", setup: cascadingOrders + oneOrder,
		grants:  leastGrants + "GRANT INSERT ON orders TO $user",
		refusal: ordersMayChange, kept: keptOrders,
	},
	{name: "a hidden table and nothing to delete", setup: customersTable + ordersTable("CASCADE"), grants: leastGrants},
	{
		name:  "a hidden table that restricts",
		setup: customersTable + twoCustomers + ordersTable("RESTRICT"), grants: leastGrants,
	},
}

func TestIntegrationPostgreSQLReplaceLeavesOtherTablesAlone(t *testing.T) {
	partitioned := `CREATE TABLE customers (id INT PRIMARY KEY) PARTITION BY RANGE (id);
		CREATE TABLE low PARTITION OF customers FOR VALUES FROM (0) TO (2);
		CREATE TABLE high PARTITION OF customers DEFAULT;` + twoCustomers
	const inherited = customersTable + `CREATE TABLE firms (PRIMARY KEY (id)) INHERITS (customers);
		INSERT INTO firms VALUES (1);`
	const view = `CREATE VIEW inner_people AS SELECT id FROM customers;
		CREATE VIEW people AS SELECT id FROM inner_people;
		CREATE FUNCTION add() RETURNS trigger LANGUAGE plpgsql
			AS 'BEGIN INSERT INTO customers VALUES (new.id); RETURN new; END';
		CREATE TRIGGER add INSTEAD OF INSERT ON people FOR EACH ROW EXECUTE FUNCTION add();`
	for _, c := range slices.Concat(referenceCases, privilegeCases, []referenceCase{
		setDefaultCase,
		{
			name: "a hidden table", setup: cascadingOrders + oneOrder, grants: leastGrants,
			refusal: ordersMayChange, kept: keptOrders,
		},
		{
			name: "row security", setup: cascadingOrders + oneOrder + "ALTER TABLE orders ENABLE ROW LEVEL SECURITY",
			grants: readsOrders, refusal: ordersMayChange, kept: keptOrders,
		},
		{
			name: "another schema, and names that need quotes",
			setup: customersTable + twoCustomers + `CREATE SCHEMA other;
				CREATE TABLE other."Customers" ("A b" BIGINT REFERENCES customers ON DELETE CASCADE);
				INSERT INTO other."Customers" VALUES (1)`,
			refusal: `would delete or change rows of table "other.\"Customers\""`, kept: `TABLE other."Customers"`,
		},
		{
			name: "a key with an equality of its own",
			setup: `CREATE SCHEMA other; CREATE EXTENSION citext SCHEMA other;
				CREATE TABLE customers (id INT, mail other.citext UNIQUE, code CHAR(3), UNIQUE (mail, code));
				CREATE TABLE orders (customer other.citext, code TEXT,
					FOREIGN KEY (customer, code) REFERENCES customers (mail, code) ON DELETE CASCADE);
				INSERT INTO customers VALUES (1, 'ada', 'ab'); INSERT INTO orders VALUES ('ADA', 'ab ')`,
			refusal: ordersWouldChange, kept: keptOrders,
		},
		{
			name: "a partitioned table", setup: partitioned + ordersTable("CASCADE") + oneOrder,
			refusal: ordersWouldChange, kept: keptOrders,
		},
		{
			name:  "a partition that is referred to",
			setup: partitioned + ordersTable("CASCADE") + "INSERT INTO orders VALUES (2)",
			table: "high", refusal: ordersWouldChange, kept: keptOrders,
		},
		{
			name: "a partition that is not", setup: partitioned + ordersTable("CASCADE") + oneOrder,
			table: "high", kept: keptOrders,
		},
		{
			name:    "a key to one partition",
			setup:   partitioned + "CREATE TABLE orders (customer INT REFERENCES low ON DELETE CASCADE);" + oneOrder,
			grants:  readsOrders,
			refusal: ordersWouldChange, kept: keptOrders,
		},
		{
			name: "a partitioned self-reference",
			setup: partitioned + `ALTER TABLE customers ADD parent INT REFERENCES customers ON DELETE CASCADE;
				UPDATE customers SET parent = 1`,
		},
		{
			name: "a partitioned referring table",
			setup: customersTable + twoCustomers + `
				CREATE TABLE orders (customer INT REFERENCES customers ON DELETE CASCADE) PARTITION BY LIST (customer);
				CREATE TABLE all_orders PARTITION OF orders DEFAULT;` + oneOrder,
			refusal: ordersWouldChange, kept: keptOrders,
		},
		{name: "inheritance", setup: inherited, grants: leastGrants},
		{
			name:    "a key to a table that inherits",
			setup:   inherited + "CREATE TABLE orders (customer INT REFERENCES firms ON DELETE CASCADE);" + oneOrder,
			refusal: ordersWouldChange, kept: keptOrders,
		},
		{
			name: "a view", setup: cascadingOrders + oneOrder + view,
			table: "people", refusal: ordersWouldChange, kept: keptOrders,
		},
		{name: "a view with no referring rows", setup: cascadingOrders + view, table: "people"},
	}) {
		t.Run(c.name, func(t *testing.T) { c.check(t, createPostgreSQL(t, c.setup, c.grants)) })
	}
}

func TestIntegrationMariaDBReplaceLeavesOtherTablesAlone(t *testing.T) {
	const (
		hidden       = "may delete or change rows of another table"
		databaseWide = "GRANT SELECT, INSERT, DELETE ON $db.* TO $user"
		// The view lets the test read the table without knowing its database.
		ordersElsewhere = customersTable + twoCustomers + `
			CREATE TABLE $other.orders (customer INT,
				FOREIGN KEY (customer) REFERENCES $db.customers (id) ON DELETE CASCADE);
			CREATE VIEW orders AS SELECT * FROM $other.orders;` + oneOrder
		audit = `CREATE TABLE audit (id INT);
			CREATE TRIGGER audit AFTER DELETE ON customers FOR EACH ROW INSERT INTO audit VALUES (old.id);`
	)
	for _, c := range slices.Concat(referenceCases, privilegeCases, []referenceCase{
		{
			name: "a hidden table", setup: cascadingOrders + oneOrder, grants: leastGrants,
			refusal: hidden, kept: keptOrders,
		},
		{
			name: "a hidden table beside ones that are seen",
			setup: selfReferringCustomers + ordersTable("CASCADE") + oneOrder +
				"CREATE TABLE notes (customer INT, FOREIGN KEY (customer) REFERENCES customers (id))",
			grants: leastGrants + "GRANT SELECT ON notes TO $user", refusal: hidden, kept: keptOrders,
		},
		{
			name: "a chain of empty tables",
			setup: cascadingOrders + `CREATE TABLE parts (customer INT,
				FOREIGN KEY (customer) REFERENCES orders (customer) ON DELETE CASCADE)`,
			grants: databaseWide,
		},
		{name: "another database", setup: ordersElsewhere, refusal: `_other.orders"`, kept: keptOrders},
		{name: "a hidden database", setup: ordersElsewhere, grants: databaseWide, refusal: hidden, kept: keptOrders},
		{
			name: "REFERENCES shows every key", setup: ordersElsewhere,
			grants: leastGrants + "GRANT REFERENCES ON *.* TO $user", refusal: `_other.orders"`, kept: keptOrders,
		},
		{name: "a trigger", setup: customersTable + twoCustomers + audit, grants: databaseWide},
		{
			name: "a trigger and a hidden table", setup: cascadingOrders + oneOrder + audit,
			grants: leastGrants, refusal: hidden, kept: keptOrders,
		},
		{
			name: "a trigger and every key shown", setup: customersTable + twoCustomers + audit,
			grants: leastGrants + "GRANT REFERENCES ON *.* TO $user",
		},
		{
			name:  "a table whose name differs in case",
			setup: cascadingOrders + oneOrder + "CREATE TABLE Customers (id INT); INSERT INTO Customers VALUES (1)",
			table: "Customers", kept: keptOrders,
		},
		{
			name: "a referring table whose name differs in case",
			setup: customersTable + twoCustomers + `
				CREATE TABLE Customers (id INT, FOREIGN KEY (id) REFERENCES customers (id) ON DELETE CASCADE);
				INSERT INTO Customers VALUES (1)`,
			refusal: `table "Customers"`, kept: "SELECT id FROM Customers",
		},
	}) {
		t.Run(c.name, func(t *testing.T) { c.check(t, createMariaDB(t, c.setup, c.grants)) })
	}
}
