package main

import (
	"bufio"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestValueScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/values",
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"generate": generateFile},
	})
}

// generateFile is the script command `generate FILE HEADER COUNT ROW LAST`. It writes a header, so many
// rows, and a last line. In ROW, each # becomes the row's number, from 0.
func generateFile(ts *testscript.TestScript, _ bool, args []string) {
	count, err := strconv.Atoi(args[2])
	ts.Check(err)
	file, err := os.Create(ts.MkAbs(args[0]))
	ts.Check(err)
	out := bufio.NewWriter(file) // Flush reports any failure to write.
	_, _ = out.WriteString(args[1] + "\n")
	for row := range count {
		_, _ = out.WriteString(strings.ReplaceAll(args[3], "#", strconv.Itoa(row)) + "\n")
	}
	_, _ = out.WriteString(args[4] + "\n")
	ts.Check(out.Flush())
	ts.Check(file.Close())
}
