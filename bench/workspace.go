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

// A program says how to start a server.
type program struct {
	// pkg, if it is written in Go, is its package within the repository. It is built
	// inside its own module, so with the dependencies that it ships with.
	pkg string
	// args returns its arguments or, without pkg, its whole command.
	args func(env environment) []string
}

// A workspace builds and starts programs in a scratch directory.
type workspace struct {
	dir string
	// root is the top directory of the repository.
	root string
	// built maps a package to the path of its binary.
	built map[string]string
}

func newWorkspace(ctx context.Context, dir string) (*workspace, error) {
	root, err := commandOutput(ctx, "go", "list", "-m", "-f", "{{.Dir}}", "github.com/rowstream/rowstream")
	return &workspace{dir: dir, root: root, built: map[string]string{}}, err
}

// newEnvironment chooses a free address and makes a scratch directory, which the caller removes.
func (w *workspace) newEnvironment(in input) (environment, error) {
	addr, err := freeAddress()
	if err != nil {
		return environment{}, err
	}
	scratch, err := os.MkdirTemp(w.dir, "scratch-")
	return environment{workspace: w, in: in, addr: addr, scratch: scratch}, err
}

// start returns a server that accepts connections. The caller stops it.
func (env environment) start(ctx context.Context, p *program) (*process, error) {
	command := p.args(env)
	if p.pkg != "" {
		binary, err := env.build(ctx, p.pkg)
		if err != nil {
			return nil, err
		}
		command = append([]string{binary}, command...)
	}
	return startServer(ctx, env.addr, command)
}

// build compiles a package, the first time that it is asked for, and returns its binary.
func (w *workspace) build(ctx context.Context, pkg string) (string, error) {
	if w.built[pkg] == "" {
		binary := filepath.Join(w.dir, path.Base(pkg))
		if _, err := commandOutput(ctx, "go", "build", "-C", filepath.Join(w.root, pkg), "-o", binary); err != nil {
			return "", err
		}
		w.built[pkg] = binary
	}
	return w.built[pkg], nil
}

// commandOutput runs a command, and returns what it printed.
func commandOutput(ctx context.Context, command ...string) (string, error) {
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
