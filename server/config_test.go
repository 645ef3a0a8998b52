package server

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

// setConfigVariables sets the variables that the cases use. SECRET would change the document if it were read as YAML.
func setConfigVariables(t *testing.T) {
	t.Setenv("SECRET", "a: #b\n")
	t.Setenv("POOL", "4")
	t.Setenv("EMPTY", "")
	t.Setenv("WORD", "NULL")
}

func TestConfigIsParsed(t *testing.T) {
	setConfigVariables(t)
	cases := []struct {
		name, text string
		want       Config
	}{
		{"empty", "# ${UNSET}\n", Config{}},
		{"durations", "retention: 2h\nmax_connection_age: 0", Config{Retention: 2 * time.Hour}},
		{"sizes", "limits:\n  memory_budget: 1.5MiB\n  spill_bytes: 1,024\n  columns: 1e3",
			Config{Limits: Limits{MemoryBudget: 1536 << 10, SpillBytes: 1024, Columns: 1000}}},
		{"level", "telemetry: {log_level: warn}", Config{Telemetry: Telemetry{LogLevel: slog.LevelWarn}}},
		{"switches", "insecure: 1\nhttp: {pprof: 'oN'}\ns3: {path_style: f}",
			Config{Insecure: true, HTTP: HTTP{Pprof: true}, S3: S3{PathStyle: new(false)}}},
		{"variables", "sql:\n  s: {url: x${SECRET}, max_connections: ${POOL}, queries: {q: SELECT $1}}",
			Config{SQL: map[string]SQLConnection{
				"s": {URL: "xa: #b\n", MaxConnections: 4, Queries: map[string]string{"q": "SELECT $1"}},
			}}},
		{"empty variables", "data: ${EMPTY}\ninsecure: ${EMPTY}\nretention: ${EMPTY}", Config{}},
		{"a variable that spells null", "data: ${WORD}", Config{Data: "NULL"}},
		{"empty documents", "---\ndata: d\n---\n# The end.\n", Config{Data: "d"}},
		{"anchors and merges", "search:\n  a: &a {url: u, indexes: &i [x]}\n  b: {<<: *a, url: v}\n  c: {indexes: *i}",
			Config{Search: map[string]SearchConnection{
				"a": {URL: "u", Indexes: []string{"x"}},
				"b": {URL: "v", Indexes: []string{"x"}},
				"c": {Indexes: []string{"x"}},
			}}},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			got, err := parseConfig([]byte(c.text))
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestASettingThatCannotBeReadIsNamed(t *testing.T) {
	setConfigVariables(t)
	cases := []struct{ name, text, want string }{
		{"unset variable", "data: ${UNSET}", "line 1: the environment variable UNSET is not set"},
		{"shell default", "data: ${UNSET:-d}", "line 1: a variable is written ${NAME}"},
		{"unknown key", "\nsql: {s: {uri: x}}", "line 2: there is no setting uri in sql.s"},
		{"unknown section", "limit:\n  columns: 1", "line 1: there is no setting limit"},
		{"key given twice", "data: a\ndata: b", `"data" already defined`},
		{"second document", "data: d\n---\nauth: {}", "line 2: a second YAML document"},
		{"broken second document", "data: d\n---\n[", "line 3"},
		{"merge of itself", "sql: &a {<<: *a}", "contains itself"},
		{"no mapping", "- data", "line 1: the configuration must be a mapping"},
		{"text for a mapping", "sql: ${SECRET}", "line 1: sql must be a mapping"},
		{"text for a list", "auth: {grants: [{read: '*'}]}", "auth.grants[0].read must be a list"},
		{"list for text", "data: [a, b]", "data must be a single value"},
		{"switch", "insecure: ${SECRET}", "line 1: insecure must be true or false"},
		{"duration without a unit", "retention: 24", "retention must be a duration"},
		{"size", "limits:\n  spill_bytes: ${SECRET}", "line 2: limits.spill_bytes must be a size"},
		{"decimal comma", "limits:\n  memory_budget: 1,5GiB", "limits.memory_budget must be a size"},
		{"fraction", "limits: {columns: 1.5}", "limits.columns must be a whole number"},
		{"level", "telemetry: {log_level: loud}", "telemetry.log_level must be debug"},
		{"negative retention", "retention: -1h", "retention must not be negative"},
		{"negative grace period", "grace_period: -1s", "grace_period must not be negative"},
		{"negative pool", "sql: {s: {max_connections: -1}}", "sql.s.max_connections must not be negative"},
		{"empty mount", "mounts:\n  inbox: ${EMPTY}", "mounts.inbox is empty"},
		{"mistyped bucket", "data: s3:/bucket", "data must be a directory or s3://"},
		{"half a key", "s3: {secret_access_key: x}", "s3.access_key_id and s3.secret_access_key"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			cfg, err := parseConfig([]byte(c.text))
			if err == nil {
				_, err = newSettings([]Option{WithConfig(cfg)})
			}
			wantErrorContaining(t, err, c.want)
			wantNoSecret(t, err.Error(), "#b") // This is part of $SECRET.
		})
	}
}

func TestParseSwitch(t *testing.T) {
	for want, words := range map[bool]string{true: "1 true TRUE Yes oN y T", false: "0 false FALSE No oFf n F"} {
		for word := range strings.FieldsSeq(words) {
			if got, err := ParseSwitch(word); got != want || err != nil {
				t.Errorf("%s gave %v and %v", word, got, err)
			}
		}
	}
	for _, word := range []string{"", "2", "perhaps", "yes please"} {
		if _, err := ParseSwitch(word); err == nil {
			t.Errorf("%q was taken", word)
		}
	}
}
