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

// A process is a running server or worker.
type process struct {
	cmd    *exec.Cmd
	kill   context.CancelFunc
	exited chan struct{}
	output bytes.Buffer // read only after exited is closed
}

func newProcess(ctx context.Context, command []string) *process {
	ctx, kill := context.WithCancel(ctx)
	p := &process{cmd: exec.CommandContext(ctx, command[0], command[1:]...), kill: kill, exited: make(chan struct{})}
	p.cmd.Stdout = &p.output
	p.cmd.Stderr = &p.output
	p.cmd.WaitDelay = time.Second
	// The figures are those of the default settings.
	p.cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "ROWSTREAM_") })
	return p
}

func (p *process) start() error {
	if err := p.cmd.Start(); err != nil {
		p.kill()
		return err
	}
	go func() {
		defer close(p.exited)
		_ = p.cmd.Wait() // stop reads the outcome from ProcessState.
	}()
	return nil
}

// startServer runs a command, and waits until it listens on addr.
func startServer(ctx context.Context, addr string, command []string) (*process, error) {
	p := newProcess(ctx, command)
	if err := p.start(); err != nil {
		return nil, err
	}
	if err := p.awaitListening(addr); err != nil {
		return nil, errors.Join(err, p.stop())
	}
	return p, nil
}

func (p *process) awaitListening(addr string) error {
	deadline := time.After(startTimeout)
	for {
		conn, err := net.DialTimeout("tcp", addr, time.Second)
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

// stop kills the process and waits for it. If it had already ended by itself, stop returns
// an error with its output.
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
