package file_test

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/source/file"
)

func TestMountConfinesPaths(t *testing.T) {
	base := t.TempDir()
	dir := filepath.Join(base, "mount")
	outside := filepath.Join(base, "outside.csv")
	for _, err := range []error{
		os.MkdirAll(filepath.Join(dir, "sub"), 0o700),
		os.WriteFile(filepath.Join(dir, "sub", "a.csv"), []byte("inside"), 0o600),
		os.WriteFile(outside, []byte("outside"), 0o600),
		os.Symlink(filepath.Join("sub", "a.csv"), filepath.Join(dir, "in")),
		os.Symlink(filepath.Join("..", "outside.csv"), filepath.Join(dir, "out")),
		os.Symlink("loop", filepath.Join(dir, "loop")),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	mount, err := file.NewDirectory("m", dir)
	if err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]fault.Reason{
		"sub/a.csv":      "",
		"./sub/../in":    "",
		"../outside.csv": fault.PathDenied,
		outside:          fault.PathDenied,
		"out":            fault.PathDenied,
		"loop":           fault.PathDenied,
		"missing.csv":    fault.FileNotFound,
		"sub/a.csv/b":    fault.FileNotFound,
		"sub":            fault.FileNotFound,
	} {
		f, _, err := mount.Open(t.Context(), path)
		if got := fault.ReasonOf(err); got != want || (err == nil) != (want == "") {
			t.Errorf("Open(%q) = %v (%s), want reason %q", path, err, got, want)
		}
		if err != nil {
			if path != outside && strings.Contains(err.Error(), base) {
				t.Errorf("Open(%q) shows a path of the server: %v", path, err)
			}
			continue
		}
		if content, _ := io.ReadAll(f); string(content) != "inside" {
			t.Errorf("Open(%q) read %q", path, content)
		}
		f.Close()
	}
}

func TestMountMustBeADirectory(t *testing.T) {
	if _, err := file.NewDirectory("m", filepath.Join(t.TempDir(), "missing")); err == nil {
		t.Error("a missing directory was mounted")
	}
}
