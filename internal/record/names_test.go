package record

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestNameColumns(t *testing.T) {
	for name, c := range map[string]struct {
		given, want, problems []string
	}{
		"distinct names": {given: []string{"a", "A"}, want: []string{"a", "A"}},
		"a repeated name and a blank one": {
			given:    []string{"a", "a", " "},
			want:     []string{"a", "a_2", "column_3"},
			problems: []string{`column 2 repeats the name "a"`, "column 3 has no name"},
		},
		"later columns have the replacements": {
			given:    []string{"a", "a", "", "a_2", "column_3"},
			want:     []string{"a", "a_3", "column_3_2", "a_2", "column_3"},
			problems: []string{`column 2 repeats the name "a"`, "column 3 has no name"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			var problems []string
			header, err := NameColumns(c.given, func(_ int, problem, _ string) error {
				problems = append(problems, problem)
				return nil
			})
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(c.want, header.Names()); diff != "" {
				t.Errorf("the names differ (-want +got):\n%s", diff)
			}
			if diff := cmp.Diff(c.problems, problems); diff != "" {
				t.Errorf("the problems differ (-want +got):\n%s", diff)
			}
		})
	}
}
