package sqldb

import (
	"strings"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/rowstream/rowstream/internal/record"
)

// The values are spelled as in the manual's chapter on data types, and given as the driver gives them.
func TestMySQLValues(t *testing.T) {
	cases := []struct {
		name, typeName string
		value          any
		wantType       record.Type
		want           string
	}{
		{"boolean", "TINYINT", int64(1), record.Integer, "1"},
		{"largest unsigned", "UNSIGNED BIGINT", []byte("18446744073709551615"), record.Integer, "18446744073709551615"},
		{"zerofill", "UNSIGNED INT", []byte("0005"), record.Integer, "5"},
		{"year zero", "YEAR", []byte("0000"), record.Integer, "0"},
		{"zerofill decimal", "DECIMAL", []byte("000.50"), record.Number, "0.50"},
		{"float", "FLOAT", float32(0.1), record.Number, "0.1"},
		{"double", "DOUBLE", 0.30000000000000004, record.Number, "0.30000000000000004"},
		{"bits", "BIT", []byte{1, 2}, record.Integer, "258"},
		{"zero date", "DATE", []byte("0000-00-00"), record.Date, "0000-00-00"},
		{"time beyond a day", "TIME", []byte("-838:59:59"), record.String, "-838:59:59"},
		{"datetime", "DATETIME", []byte("9999-12-31 23:59:59.499999"), record.Datetime, "9999-12-31T23:59:59.499999"},
		{"timestamp", "TIMESTAMP", []byte("2038-01-19 03:14:07"), record.Datetime, "2038-01-19T03:14:07Z"},
		{"JSON", "JSON", []byte(`[1, "a"]`), record.JSON, `[1, "a"]`},
		{"bytes", "VARBINARY", []byte("foob"), record.Binary, "Zm9vYg=="},
		{"set", "SET", []byte("a,d"), record.String, "a,d"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			var scanner textScanner
			must(0, scanner.Scan(c.value))
			column := mysqlColumn("v", c.typeName, 2)
			wantEqual(t, "type", column.Type, c.wantType)
			wantEqual(t, "field", canonicalOf(t, column, string(scanner.text)), c.want)
		})
	}
}

func TestMySQLKeyPlaceholders(t *testing.T) {
	for typeName, want := range map[string]string{
		"BIGINT":          "?",
		"VARCHAR":         "?",
		"UNSIGNED BIGINT": "CAST(? AS UNSIGNED)",
		"DECIMAL":         "CAST(? AS DECIMAL(65, 2))",
		"FLOAT":           "",
		"BIT":             "",
		"ENUM":            "",
	} {
		t.Run(typeName, func(t *testing.T) {
			wantEqual(t, "placeholder", mysqlColumn("k", typeName, 2).placeholder, want)
		})
	}
}

func TestMySQLURLs(t *testing.T) {
	// Each want has the user, password, network, address and database. Nothing is connected to.
	cases := []struct {
		name, url string
		want      []string
	}{
		{"default port", "mysql://app@127.0.0.1/shop", []string{"app", "", "tcp", "127.0.0.1:3306", "shop"}},
		{"escapes", "mysql://app:p%40s%2F@[::1]:7/a%2Fb", []string{"app", "p@s/", "tcp", "[::1]:7", "a/b"}},
		{"socket", "mariadb://app@/shop?socket=run/db.sock", []string{"app", "", "unix", "run/db.sock", "shop"}},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			config := must(mysqlConfig(c.url))
			got := []string{config.User, config.Passwd, config.Net, config.Addr, config.DBName}
			wantEqual(t, "settings", got, c.want)
			wantEqual(t, "session variables", len(config.Params), 0)
		})
	}

	t.Run("options that are overridden", func(t *testing.T) {
		config := must(mysqlConfig("mysql://127.0.0.1/?parseTime=true&multiStatements=true&interpolateParams=true"))
		wantEqual(t, "parseTime", config.ParseTime, false)
		wantEqual(t, "multiStatements", config.MultiStatements, false)
		wantEqual(t, "interpolateParams", config.InterpolateParams, false)
	})
}

func TestMySQLWriteTimeoutStaysInRange(t *testing.T) {
	const largest = "net_write_timeout = 31536000,"
	if settings := mysqlSettings(1000 * time.Hour); !strings.Contains(settings, largest) {
		t.Errorf("got %s, want %s", settings, largest)
	}
}

func TestMySQLErrorClasses(t *testing.T) {
	cases := []struct {
		name                string
		number              uint16
		causedByRow, denial bool
	}{
		{name: "ER_DUP_ENTRY", number: 1062, causedByRow: true},
		{name: "ER_DATA_TOO_LONG", number: 1406, causedByRow: true},
		{name: "ER_LOCK_WAIT_TIMEOUT", number: 1205},
		{name: "ER_LOCK_DEADLOCK", number: 1213},
		{name: "ER_DBACCESS_DENIED_ERROR", number: 1044, causedByRow: true, denial: true},
		{name: "ER_TABLEACCESS_DENIED_ERROR", number: 1142, causedByRow: true, denial: true},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			err := &mysql.MySQLError{Number: c.number}
			wantEqual(t, "may be caused by a row", mysqlCausedByRow(err), c.causedByRow)
			wantEqual(t, "is a denial", isMySQLDenial(err), c.denial)
		})
	}
}

func TestSchemasShownByGrants(t *testing.T) {
	cases := []struct {
		name, grant string
		want        []string
	}{
		{"everything", "GRANT REFERENCES ON *.* TO `app`@`%`", []string{everySchema}},
		{"a database", "GRANT DELETE, SELECT ON `shop`.* TO `app`@`%`", []string{"shop"}},
		{"escaped underscore", "GRANT ALL PRIVILEGES ON `my\\_shop`.* TO `app`@`%`", []string{"my_shop"}},
		{"ANSI quotes", `GRANT SELECT ON "shop".* TO "app"@"%"`, []string{"shop"}},
		{"only a login", "GRANT USAGE ON *.* TO `app`@`%`", nil},
		{"one table", "GRANT SELECT ON `shop`.`orders` TO `app`@`%`", nil},
		{"a role", "GRANT `reader` TO `app`@`%`", nil},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) { wantEqual(t, "schemas", schemasShownBy([]string{c.grant}), c.want) })
	}
}

func TestWhichMySQLKeysCascade(t *testing.T) {
	const createTable = "CREATE TABLE `orders` (\n  `id` int NOT NULL,\n" +
		"  CONSTRAINT `plain` FOREIGN KEY (`id`) REFERENCES `t` (`id`),\n" +
		"  CONSTRAINT `cascades` FOREIGN KEY (`id`) REFERENCES `t` (`id`) ON DELETE CASCADE,\n" +
		"  CONSTRAINT `updates` FOREIGN KEY (`id`) REFERENCES `t` (`id`) ON UPDATE CASCADE,\n" +
		`  CONSTRAINT "ansi" FOREIGN KEY ("id") REFERENCES "t" ("id") ON DELETE SET NULL,` + "\n" +
		"  CONSTRAINT unquoted FOREIGN KEY (id) REFERENCES t (id) ON DELETE NO ACTION\n) ENGINE=InnoDB"
	cascades := map[string]bool{"plain": false, "cascades": true, "updates": false, "ansi": true, "unquoted": false}
	for key, want := range cascades {
		t.Run(key, func(t *testing.T) {
			definition := findKeyDefinition(createTable, key)
			if definition == "" {
				t.Fatal("the key was not found")
			}
			wantEqual(t, "cascades", cascadingRule.MatchString(definition), want)
		})
	}
}
