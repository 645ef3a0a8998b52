package main

import (
	"database/sql"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestSQLiteScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/sqlite",
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"sqlite": runSQL},
	})
}

// runSQL is the script command `sqlite DATABASE FILE`, which runs the file's statements.
func runSQL(ts *testscript.TestScript, _ bool, args []string) {
	db, err := sql.Open("sqlite", ts.MkAbs(args[0]))
	ts.Check(err)
	defer db.Close()
	_, err = db.Exec(ts.ReadFile(args[1]))
	ts.Check(err)
}
