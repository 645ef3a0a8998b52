package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

const startTimeout = 30 * time.Second

// A process is a running server.
type process struct {
	addr   string
	cmd    *exec.Cmd
	kill   context.CancelFunc
	exited chan struct{}
	output bytes.Buffer // read only after exited is closed
}

// startProcess runs a server, and waits until it listens on addr.
func startProcess(ctx context.Context, addr, binary string, args []string) (*process, error) {
	ctx, kill := context.WithCancel(ctx)
	p := &process{addr: addr, cmd: exec.CommandContext(ctx, binary, args...), kill: kill, exited: make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr = &p.output, &p.output
	// The figures are those of the default settings.
	p.cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "ROWSTREAM_") })
	if err := p.cmd.Start(); err != nil {
		kill()
		return nil, err
	}
	go func() {
		defer close(p.exited)
		_ = p.cmd.Wait() // stop reads the outcome from ProcessState.
	}()
	if err := p.awaitListening(); err != nil {
		return nil, errors.Join(err, p.stop())
	}
	return p, nil
}

func (p *process) awaitListening() error {
	deadline := time.After(startTimeout)
	for {
		conn, err := net.DialTimeout("tcp", p.addr, time.Second)
		if err == nil {
			return conn.Close()
		}
		select {
		case <-p.exited:
			return err
		case <-deadline:
			return err
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// stop kills the server. It fails if the server had ended already.
func (p *process) stop() error {
	defer func() {
		p.kill()
		<-p.exited
	}()
	select {
	case <-p.exited:
		return fmt.Errorf("%s ended early (%s): %s", p.cmd, p.cmd.ProcessState, &p.output)
	default:
		return nil
	}
}

// peakRSS returns the most memory that has been resident, in bytes, or 0 on a
// system without /proc. The figure from wait4 will not do: Linux starts it at
// the parent's.
func (p *process) peakRSS() (int64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	if errors.Is(err, os.ErrNotExist) {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	_, value, _ := strings.Cut(string(status), "VmHWM:")
	var kib int64
	if _, err := fmt.Sscan(value, &kib); err != nil {
		return 0, fmt.Errorf("reading VmHWM: %w", err)
	}
	return kib << 10, nil
}
