package main

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// redrawInterval is the least time between two drawings of a bar.
const redrawInterval = 100 * time.Millisecond

// A meter decides whether a command's progress is shown, and under what label.
type meter struct {
	label   string
	visible bool
}

// newMeter returns a meter that is visible if standard error is a terminal.
func newMeter(label string) meter {
	return meter{label: label, visible: isTerminal(os.Stderr)}
}

// besides hides the meter if data is a terminal too, as a bar would garble
// what is typed or printed there.
func (m meter) besides(data *os.File) meter {
	m.visible = m.visible && !isTerminal(data)
	return m
}

func isTerminal(file *os.File) bool {
	// Fd would put the file in blocking mode, and Close could not end a read.
	conn, err := file.SyscallConn()
	terminal := false
	return err == nil && conn.Control(func(fd uintptr) { terminal = term.IsTerminal(int(fd)) }) == nil && terminal
}

// start draws a bar for total bytes, or a spinner if total is 0.
func (m meter) start(total int64) progress {
	if total == 0 {
		total = -1
	}
	return progress{label: m.label, bar: progressbar.NewOptions64(total,
		progressbar.OptionSetVisibility(m.visible),
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetDescription(m.label),
		progressbar.OptionSetWidth(20),
		progressbar.OptionShowBytes(true),
		progressbar.OptionShowCount(),
		progressbar.OptionShowTotalBytes(total > 0),
		progressbar.OptionThrottle(redrawInterval),
		progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionClearOnFinish(),
	)}
}

// A progress is a bar that counts the bytes written to it. Its errors are
// dropped: a command does not fail because a bar could not be drawn.
type progress struct {
	label string
	bar   *progressbar.ProgressBar
}

func (p progress) Write(data []byte) (int, error) {
	_ = p.bar.Add(len(data))
	return len(data), nil
}

// note shows how far the server has got while it has nothing to send.
func (p progress) note(state *pb.Progress) {
	p.bar.Describe(fmt.Sprintf("%s (%s seen)", p.label, plural(state.GetReadCount(), "row")))
}

// stop erases the bar.
func (p progress) stop() {
	_ = p.bar.Finish()
}
