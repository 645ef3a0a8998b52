package access

import (
	"strings"
	"testing"
)

// The answers are those of "Grants" in docs/security.md.
func TestPolicyAllows(t *testing.T) {
	policy := must(NewPolicy([]Grant{
		{Callers: []string{"token:importer"}, Read: []string{"mount:inbox"}, Write: []string{"dataset:sales-*"}},
		{Callers: []string{"jwt:*", "cert:spiffe://shop/reports"}, Read: []string{"dataset:*", "sql:a.b"}},
		{Callers: []string{"token:admin"}, Write: []string{"*"}},
		{Callers: []string{"*"}, Read: []string{"search:*-public-*"}},
		{Callers: []string{"token:idle"}},
	}))
	const none, readOnly, readWrite = "", "read", "read write"
	cases := []struct {
		name, caller string
		resource     Resource
		want         string
	}{
		{"read does not include write", "token:importer", Resource{Mount, "inbox"}, readOnly},
		{"write includes read", "token:importer", Resource{Dataset, "sales-2024"}, readWrite},
		{"star matches nothing", "token:importer", Resource{Dataset, "sales-"}, readWrite},
		{"name with more before it", "token:importer", Resource{Dataset, "old-sales-1"}, none},
		{"name with more after it", "token:importer", Resource{Mount, "inbox2"}, none},
		{"name with a line end after it", "token:importer", Resource{Mount, "inbox\n"}, none},
		{"name in another case", "token:importer", Resource{Mount, "Inbox"}, none},
		{"same name of another kind", "token:importer", Resource{Dataset, "inbox"}, none},
		{"another grant's resource", "token:importer", Resource{Dataset, "people"}, none},
		{"caller with a longer name", "token:importer2", Resource{Mount, "inbox"}, none},
		{"caller of another kind", "cert:importer", Resource{Mount, "inbox"}, none},
		{"subject that spells another caller", "jwt:token:admin", Resource{Dataset, "people"}, readOnly},
		{"star matches a line end", "jwt:a\nb", Resource{Dataset, "people"}, readOnly},
		{"caller with a URI", "cert:spiffe://shop/reports", Resource{SQL, "a.b"}, readOnly},
		{"dot is only a dot", "jwt:alice", Resource{SQL, "axb"}, none},
		{"star for every resource", "token:admin", Resource{Server, "pprof"}, readWrite},
		{"star for every caller", "cert:anyone", Resource{Search, "eu-public-logs"}, readOnly},
		{"caller without a name", "", Resource{Search, "eu-public-logs"}, none},
		{"grant of nothing", "token:idle", Resource{Dataset, ""}, none},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			var allowed []string
			for _, right := range []Right{Read, Write} {
				if policy.Allows(c.caller, right, c.resource.Kind, c.resource.Name) {
					allowed = append(allowed, string(right))
				}
			}
			if got := strings.Join(allowed, " "); got != c.want {
				t.Errorf("got the rights %q, want %q", got, c.want)
			}
		})
	}
}

func TestNewPolicyRefuses(t *testing.T) {
	anyone := []string{"*"}
	cases := []struct {
		name  string
		grant Grant
		says  string
	}{
		{"no callers", Grant{Read: anyone}, "grant 2 has no callers"},
		{"caller without a kind", Grant{Callers: []string{"admin"}}, `grant 2: "admin"`},
		{"resource as a caller", Grant{Callers: []string{"dataset:a"}}, `grant 2: "dataset:a"`},
		{"caller as a resource", Grant{Callers: anyone, Read: []string{"token:a"}}, `grant 2: "token:a"`},
		{"star as a kind", Grant{Callers: anyone, Read: []string{"*:a"}}, `grant 2: "*:a"`},
		{"empty name", Grant{Callers: anyone, Write: []string{"dataset:"}}, `grant 2: "dataset:"`},
		{"path in a mount", Grant{Callers: anyone, Read: []string{"mount:in/a"}}, `grant 2: "mount:in/a"`},
		{"table in a connection", Grant{Callers: anyone, Write: []string{"sql:db/t"}}, `grant 2: "sql:db/t"`},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			_, err := NewPolicy([]Grant{{Callers: anyone}, c.grant})
			wantError(t, err, c.says)
		})
	}
}

func wantError(t *testing.T, err error, says string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), says) {
		t.Errorf("got %v, want an error that says %s", err, says)
	}
}
