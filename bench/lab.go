package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
)

// A program is a server written in Go.
type program struct {
	// It is built inside its module, so with the dependencies that it ships with.
	module, pkg string
	// args returns its arguments. dataDir is empty, and its own.
	args func(addr, dataDir string, in input) []string
}

// A lab builds and starts programs in a scratch directory.
type lab struct {
	dir   string
	built map[string]string // from a package to its binary
}

func newLab(dir string) *lab {
	return &lab{dir: dir, built: map[string]string{}}
}

// start returns a server that accepts connections. The caller stops it.
func (l *lab) start(ctx context.Context, p program, in input) (*process, error) {
	binary, err := l.build(ctx, p)
	if err != nil {
		return nil, err
	}
	addr, err := freeAddress()
	if err != nil {
		return nil, err
	}
	dataDir, err := os.MkdirTemp(l.dir, "data-")
	if err != nil {
		return nil, err
	}
	return startProcess(ctx, addr, binary, p.args(addr, dataDir, in))
}

func (l *lab) build(ctx context.Context, p program) (string, error) {
	pkg := path.Join(p.module, p.pkg)
	if binary, ok := l.built[pkg]; ok {
		return binary, nil
	}
	moduleDir, err := goCommand(ctx, "list", "-m", "-f", "{{.Dir}}", p.module)
	if err != nil {
		return "", err
	}
	binary, err := filepath.Abs(filepath.Join(l.dir, path.Base(pkg)))
	if err != nil {
		return "", err
	}
	if _, err := goCommand(ctx, "build", "-C", moduleDir, "-o", binary, p.pkg); err != nil {
		return "", err
	}
	l.built[pkg] = binary
	return binary, nil
}

// goCommand runs the go command, and returns what it printed.
func goCommand(ctx context.Context, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w", cmd, err)
	}
	return strings.TrimSpace(string(out)), nil
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}
