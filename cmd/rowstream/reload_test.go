//go:build unix

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const oldToken, newToken = "old-0123456789abcdef", "new-0123456789abcdef"

func configWithToken(token, grant string) string {
	return fmt.Sprintf("auth:\n  tokens: {app: %s}\n  grants: [{callers: ['token:app'], read: ['%s']}]\n", token, grant)
}

// A signalledServer is the real server, with its log in a file.
type signalledServer struct {
	t       *testing.T
	process *os.Process
	log     string
	// logOffset is where in the log the next await starts to look.
	logOffset int
	addr      string
}

func startSignalledServer(t *testing.T, args ...string) *signalledServer {
	dir := t.TempDir()
	log := must(os.Create(filepath.Join(dir, "serve.log")))
	defer log.Close()
	cmd := exec.Command("rowstream", append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)
	cmd.Dir = dir
	cmd.Stderr = log
	check(cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	return &signalledServer{t: t, process: cmd.Process, log: log.Name()}
}

// await waits for the next line of the log that has the text, and returns what follows it there.
func (s *signalledServer) await(text string) string {
	s.t.Helper()
	var log string
	for range 3000 {
		log = string(must(os.ReadFile(s.log)))
		_, after, _ := strings.Cut(log[s.logOffset:], text)
		if rest, later, complete := strings.Cut(after, "\n"); complete {
			s.logOffset = len(log) - len(later)
			return rest
		}
		time.Sleep(10 * time.Millisecond)
	}
	s.t.Fatalf("the log does not go on to say %q:\n%s", text, log)
	return ""
}

func (s *signalledServer) awaitListening() { s.addr = s.await("listening addr=") }

func (s *signalledServer) hangUp() { check(s.process.Signal(syscall.SIGHUP)) }

// wantReason checks how a call with the token fails. The call asks for a dataset that does
// not exist, so DATASET_NOT_FOUND means that the caller was let in.
func (s *signalledServer) wantReason(token string, want pb.ErrorReason) {
	s.t.Helper()
	c := must(client.Dial(s.addr, client.WithToken(token)))
	defer c.Close()
	_, err := c.Dataset(s.t.Context(), "d", 0)
	if failure, ok := errors.AsType[*client.Error](err); !ok || failure.Reason != want {
		s.t.Errorf("got %v, want %v", err, want)
	}
}

func TestHangupReloads(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "config.yaml")
	write := func(text string) { check(os.WriteFile(path, []byte(text), 0o600)) }
	write(configWithToken(oldToken, "dataset:d"))
	s := startSignalledServer(t, "--config", path)
	s.awaitListening()
	s.wantReason(oldToken, pb.ErrorReason_ERROR_REASON_DATASET_NOT_FOUND)

	write(configWithToken(newToken, "dataset:d"))
	s.hangUp()
	s.await("msg=reloaded")
	s.wantReason(oldToken, pb.ErrorReason_ERROR_REASON_UNAUTHENTICATED)
	s.wantReason(newToken, pb.ErrorReason_ERROR_REASON_DATASET_NOT_FOUND)

	for text, why := range map[string]string{
		"":           "turning authentication off",
		"auth: [":    "config.yaml: yaml: line 1",
		"tokens: {}": "there is no setting tokens",
	} {
		write(text)
		s.hangUp()
		if line := s.await("reload failed"); !strings.Contains(line, why) {
			t.Errorf("%q gave %s, want %s", text, line, why)
		}
		s.wantReason("", pb.ErrorReason_ERROR_REASON_UNAUTHENTICATED)
		s.wantReason(newToken, pb.ErrorReason_ERROR_REASON_DATASET_NOT_FOUND)
	}

	// The file's listen changes nothing, as a flag overrides it.
	write(configWithToken(newToken, "dataset:other") + "retention: 1h\nlisten: 127.0.0.1:1\n")
	s.hangUp()
	if line := s.await("need a restart"); !strings.HasSuffix(line, " settings=retention") {
		t.Errorf("the warning ends %s", line)
	}
	s.wantReason(newToken, pb.ErrorReason_ERROR_REASON_ACCESS_DENIED)
	if log := string(must(os.ReadFile(s.log))); strings.Contains(log, "0123456789abcdef") {
		t.Errorf("the log has a token:\n%s", log)
	}
}

func TestHangupWithoutAConfigurationFile(t *testing.T) {
	t.Parallel()
	s := startSignalledServer(t)
	s.awaitListening()
	s.hangUp()
	s.await("nothing to reload")
	s.wantReason("", pb.ErrorReason_ERROR_REASON_DATASET_NOT_FOUND)
}

// The configuration is a named pipe at first, which holds the server in its start-up.
func TestHangupDuringStartUp(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "config.yaml")
	check(syscall.Mkfifo(path, 0o600))
	s := startSignalledServer(t, "--config", path)
	pipe := openWhenReaderComes(t, path)
	check(os.Remove(path))
	check(os.WriteFile(path, []byte(configWithToken(newToken, "dataset:d")), 0o600))
	s.hangUp()
	must(pipe.WriteString(configWithToken(oldToken, "dataset:d")))
	check(pipe.Close())

	s.awaitListening()
	s.logOffset = 0 // The two lines come in either order.
	s.await("msg=reloaded")
	s.wantReason(newToken, pb.ErrorReason_ERROR_REASON_DATASET_NOT_FOUND)
}

// openWhenReaderComes opens a named pipe for writing, once it has a reader.
func openWhenReaderComes(t *testing.T, path string) *os.File {
	for range 3000 {
		pipe, err := os.OpenFile(path, os.O_WRONLY|syscall.O_NONBLOCK, 0)
		if err == nil {
			return pipe
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Fatal("the server did not open its configuration")
	return nil
}
