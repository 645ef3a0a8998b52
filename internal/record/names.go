package record

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
)

// maxHeaderBytes lets a header travel in one message beside a dataset's other facts.
const maxHeaderBytes = 1 << 20

// A Renaming is told of a column that is about to be given another name, and refuses by returning
// an error. Problem says why, such as "column 3 has no name", and name is the new name. Occurrence
// counts the columns so far that came with the same name as this one, itself included.
type Renaming func(occurrence int, problem, name string) error

// RefuseRenaming is the Renaming for names that a request gives.
func RefuseRenaming(_ int, problem, _ string) error {
	return fault.New(fault.InvalidRequest, "among the given names, %s", problem)
}

// NameColumns returns a header in which blank and repeated names are replaced: "a", "a" and ""
// become "a", "a_2" and "column_3". It refuses a header that is then too long.
func NameColumns(names []string, renamed Renaming) (Header, error) {
	taken := make(map[string]bool, len(names))
	for _, name := range names {
		taken[name] = true
	}
	var header Header
	header.Columns = slices.Grow(header.Columns, len(names))
	occurrences := make(map[string]int, len(names))
	for i, name := range names {
		occurrences[name]++
		occurrence := occurrences[name]
		var problem string
		switch {
		case strings.TrimSpace(name) == "":
			problem = "has no name"
			name = unusedName(ColumnName(i), 1, taken)
		case occurrence > 1:
			problem = "repeats the name " + Quote(name)
			name = unusedName(name, occurrence, taken)
		}
		if problem != "" {
			if err := renamed(occurrence, fmt.Sprintf("column %d %s", i+1, problem), name); err != nil {
				return header, err
			}
			taken[name] = true
		}
		header.Columns = append(header.Columns, Column{Name: name})
	}
	return header, header.CheckSize()
}

// unusedName returns the first of base, base_2, base_3 and so on that is not taken. It starts
// at the given number, where 1 stands for base itself.
func unusedName(base string, number int, taken map[string]bool) string {
	for ; ; number++ {
		name := base
		if number > 1 {
			name = fmt.Sprintf("%s_%d", base, number)
		}
		if !taken[name] {
			return name
		}
	}
}

// CheckSize refuses a header whose names are together longer than the limit.
func (h Header) CheckSize() error {
	size := 0
	for i, c := range h.Columns {
		size += len(c.Name)
		if size > maxHeaderBytes {
			return fault.New(fault.LimitExceeded,
				"the column names are longer than the limit of %s, which column %d of %d passes",
				fault.Size(maxHeaderBytes), i+1, len(h.Columns))
		}
	}
	return nil
}
