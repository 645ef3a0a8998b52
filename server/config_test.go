package server

import (
	"strings"
	"testing"
	"time"
)

func TestConfig(t *testing.T) {
	t.Setenv("SECRET", "a: #b\n")
	t.Setenv("POOL", "4")
	cfg := must(parseConfig([]byte("# ${UNSET}\nretention: 2h\nlimits: {memory_budget: 1MiB}\nsql:\n  s: {url: x${SECRET}, max_connections: ${POOL}, queries: {q: SELECT $1}}\n")))
	if s := cfg.SQL["s"]; s.URL != "xa: #b\n" || s.MaxConnections != 4 || s.Queries["q"] != "SELECT $1" || cfg.Retention != 2*time.Hour || cfg.Limits.MemoryBudget != 1<<20 {
		t.Errorf("%+v", cfg)
	}
	for text, want := range map[string]string{
		"data: ${UNSET}": "line 1: the environment variable UNSET is not set", "\nsql: {s: {uri: x}}": "line 2: there is no setting uri", "sql: ${SECRET}": "line 1: cannot unmarshal",
	} {
		if _, err := parseConfig([]byte(text)); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "#b") {
			t.Errorf("%q: %v", text, err)
		}
	}
}
