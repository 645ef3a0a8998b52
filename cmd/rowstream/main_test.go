package main

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"rowstream": main})
}

func TestScripts(t *testing.T) { runScripts(t, "testdata") }

func runScripts(t *testing.T, dir string) {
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

// wantStatus is `status N COMMAND...`, which wants that exit status.
func wantStatus(ts *testscript.TestScript, _ bool, args []string) {
	if err := ts.Exec(args[1], args[2:]...); err == nil || err.Error() != "exit status "+args[0] {
		ts.Fatalf("got %v, want exit status %s", err, args[0])
	}
}

// awaitServer is `await LOG`, which points later commands at the server that writes that log.
func awaitServer(ts *testscript.TestScript, _ bool, args []string) {
	for range 2000 {
		log, _ := os.ReadFile(ts.MkAbs(args[0]))
		if m := regexp.MustCompile(`listening addr=(\S+)`).FindSubmatch(log); m != nil {
			ts.Setenv("ROWSTREAM_ADDR", string(m[1]))
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	ts.Fatalf("the server did not start")
}
