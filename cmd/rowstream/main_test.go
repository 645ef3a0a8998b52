package main

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"rowstream": main})
}

func TestScripts(t *testing.T) { runScripts(t, "testdata") }

func TestQueryScripts(t *testing.T) { runScripts(t, "testdata/queries") }

// runScripts runs each script of a directory as a subtest.
func runScripts(t *testing.T, dir string) {
	t.Helper()
	examples, err := filepath.Abs("../../examples")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: dir,
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return os.Symlink(examples, filepath.Join(env.WorkDir, "examples"))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": wantStatus, "await": awaitServer},
	})
}

// wantStatus is the script command `status N COMMAND...`, which fails unless COMMAND exits with N.
func wantStatus(ts *testscript.TestScript, _ bool, args []string) {
	err := ts.Exec(args[1], args[2:]...)
	if err == nil || err.Error() != "exit status "+args[0] {
		ts.Fatalf("got %v, want exit status %s", err, args[0])
	}
}

// awaitServer is the script command `await LOG`. It waits for the server that writes that log
// to listen, and points later commands at it.
func awaitServer(ts *testscript.TestScript, _ bool, args []string) {
	for range 2000 {
		log, _ := os.ReadFile(ts.MkAbs(args[0]))
		if match := listeningLine.FindSubmatch(log); match != nil {
			ts.Setenv("ROWSTREAM_ADDR", string(match[1]))
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	ts.Fatalf("the server did not start")
}
