package schema

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/meter"
	"github.com/rowstream/rowstream/internal/spill"
)

// matchHeader matches a schema to names between commas. It returns each field's column, and the
// error or else the warnings.
func matchHeader(t *testing.T, text, names string) (columns []int, messages []string) {
	t.Helper()
	plan := meter.NewPlan(spill.NewBudget(0, t.TempDir(), 1<<30))
	defer plan.Release()
	s, err := Parse("the schema", text, plan)
	if err != nil {
		t.Fatal(err)
	}
	header := record.NewHeader(strings.Split(names, ",")...)
	var report record.Report
	columns, err = s.locate(header)
	if err == nil {
		err = s.checkMatch(columns, header, &report)
	}
	if err != nil {
		return nil, []string{err.Error()}
	}
	for _, warning := range report.Warnings() {
		messages = append(messages, warning.Message)
	}
	return columns, messages
}

func TestFieldsTakeTheOneColumnThatIsLeft(t *testing.T) {
	const titled = `{"name": "name", "title": "Full name"}, {"name": "full_name", "title": "Legal name"}`
	for name, c := range map[string]struct {
		fields, header string
		want           []int
	}{
		"a like name":            {`{"name": "order_id"}`, "Order ID", []int{1}},
		"a like alias":           {`{"name": "zip", "aliases": ["post_code"]}`, "Post Code", []int{1}},
		"a title":                {`{"name": "dob", "title": "Date of birth"}`, "Date Of\nBirth", []int{1}},
		"a title of two tongues": {`{"name": "dob", "title": {"en": "Born"}}`, "Born", []int{-1}},
		"an alias before a like name": {
			`{"name": "order_id", "aliases": ["Ref"]}`, "Order ID,Ref", []int{2},
		},
		"a like name before a title": {
			`{"name": "customer_name", "title": "Name"}`, "Name,Customer Name", []int{2},
		},
		"a name before another's title": {`{"name": "a", "title": "b"}, {"name": "b"}`, "B", []int{-1, 1}},
		"two like columns":              {`{"name": "a_1"}`, "a1,a-1", []int{-1}},
		"one of them has an alias": {
			`{"name": "a_1"}, {"name": "b", "aliases": ["a1"]}`, "a1,a-1", []int{2, 1},
		},
		"two like fields":       {`{"name": "a_1"}, {"name": "a-1"}`, "a1", []int{-1, -1}},
		"one of them is filled": {`{"name": "id"}, {"name": "_id"}`, "id,ID", []int{1, -1}},
		"like fields and invisible characters": {
			`{"name": "id"}, {"name": "_id"}`, "\ufeff_id,id\u200b", []int{2, 1},
		},
		"a shared title":         {`{"name": "a", "title": "T"}, {"name": "b", "title": "T"}`, "a,T", []int{1, -1}},
		"a name against a title": {titled, "Full name", []int{-1, -1}},
		"a header of titles":     {titled, "Full name,Legal name", []int{1, 2}},
		"a header of like names": {titled, "Name,Full Name", []int{1, 2}},
	} {
		t.Run(name, func(t *testing.T) {
			// The field k keeps the header from being refused for having nothing in common.
			got, messages := matchHeader(t, `{"fields": [`+c.fields+`, {"name": "k"}]}`, "k,"+c.header)
			if diff := cmp.Diff(append(c.want, 0), got); diff != "" {
				t.Errorf("%q; the columns differ (-want +got):\n%s", messages, diff)
			}
		})
	}
}

func TestVerdictsOnAHeader(t *testing.T) {
	const hint = `; if so, rename the column, or list its name in the field's "aliases"`
	const likeName = `"order_id" may be the column "Order ID"` + hint
	for name, c := range map[string]struct {
		mode, header string
		want         []int
		message      string
	}{
		"exact":               {mode: "exact", header: "Order ID,email", message: likeName},
		"equal":               {mode: "equal", header: "Order ID,email", message: likeName},
		"exact, in capitals":  {mode: "exact", header: "ORDER_ID,email", want: []int{0, 1}},
		"subset":              {mode: "subset", header: "Order ID,email", want: []int{0, 1}},
		"superset":            {mode: "superset", header: "Order ID", want: []int{0, -1}},
		"default names":       {mode: "exact", header: "column_1,column_2", want: []int{0, 1}},
		"values for a header": {mode: "partial", header: "Ada,Paris", message: "--header none"},
		"a like column is left out": {
			mode: "partial", header: "order_id,Email address", want: []int{0, -1},
			message: `"email" may be the column "Email address"` + hint,
		},
		"a like column is refused": {
			mode: "superset", header: "order_id,emial", message: `"email" may be the column "emial"` + hint,
		},
	} {
		t.Run(name, func(t *testing.T) {
			text := fmt.Sprintf(`{"fieldsMatch": %q, "fields": [{"name": "order_id"}, {"name": "email"}]}`, c.mode)
			got, messages := matchHeader(t, text, c.header)
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Errorf("%q; the columns differ (-want +got):\n%s", messages, diff)
			}
			if !strings.Contains(strings.Join(messages, "\n"), c.message) {
				t.Errorf("got %q, want a message with %s", messages, c.message)
			}
		})
	}
}
