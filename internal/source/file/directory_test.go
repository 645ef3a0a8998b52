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
	cases := []struct {
		name, path string
		// refusal is empty for a path that leads to sub/a.csv.
		refusal fault.Reason
	}{
		{"file in a subdirectory", "sub/a.csv", ""},
		{"dots and a link that stay inside", "./sub/../in", ""},
		{"parent directory", "../outside.csv", fault.PathDenied},
		{"absolute path", outside, fault.PathDenied},
		{"link that leads out", "out", fault.PathDenied},
		{"loop of links", "loop", fault.PathDenied},
		{"missing file", "missing.csv", fault.FileNotFound},
		{"file taken for a directory", "sub/a.csv/b", fault.FileNotFound},
		{"directory", "sub", fault.FileNotFound},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			f, _, err := mount.Open(t.Context(), c.path)
			if c.refusal != "" {
				if fault.ReasonOf(err) != c.refusal {
					t.Fatalf("got %v, want %s", err, c.refusal)
				}
				if c.path != outside && strings.Contains(err.Error(), base) {
					t.Errorf("the error shows a path of the server: %v", err)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			defer f.Close()
			if content, _ := io.ReadAll(f); string(content) != "inside" {
				t.Errorf("read %q", content)
			}
		})
	}
}

func TestMountMustBeADirectory(t *testing.T) {
	if _, err := file.NewDirectory("m", filepath.Join(t.TempDir(), "missing")); err == nil {
		t.Error("a missing directory was mounted")
	}
}
