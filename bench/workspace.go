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

// A program is a server.
type program struct {
	// pkg, if it is written in Go, is its package within the repository. It is built
	// inside its own module, so with the dependencies that it ships with.
	pkg string
	// args returns its arguments or, without pkg, its whole command.
	args func(at site) []string
}

// A lab builds and starts programs in a scratch directory.
type lab struct {
	dir string
	// root is the repository's.
	root  string
	built map[string]string // from a package to its binary
}

func newLab(ctx context.Context, dir string) (*lab, error) {
	root, err := output(ctx, "go", "list", "-m", "-f", "{{.Dir}}", "github.com/rowstream/rowstream")
	return &lab{dir: dir, root: root, built: map[string]string{}}, err
}

// site returns a place to work. The caller removes its scratch directory.
func (l *lab) site(in input) (at site, err error) {
	at = site{lab: l, in: in}
	if at.addr, err = freeAddress(); err == nil {
		at.scratch, err = os.MkdirTemp(l.dir, "site-")
	}
	return at, err
}

// start returns a server that accepts connections. The caller stops it.
func (at site) start(ctx context.Context, p *program) (*process, error) {
	command := p.args(at)
	if p.pkg != "" {
		binary, err := at.build(ctx, p.pkg)
		if err != nil {
			return nil, err
		}
		command = append([]string{binary}, command...)
	}
	return startServer(ctx, at.addr, command)
}

func (l *lab) build(ctx context.Context, pkg string) (string, error) {
	if l.built[pkg] == "" {
		binary := filepath.Join(l.dir, path.Base(pkg))
		if _, err := output(ctx, "go", "build", "-C", filepath.Join(l.root, pkg), "-o", binary); err != nil {
			return "", err
		}
		l.built[pkg] = binary
	}
	return l.built[pkg], nil
}

// output runs a command, and returns what it printed.
func output(ctx context.Context, command ...string) (string, error) {
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w", command[0], err)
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
