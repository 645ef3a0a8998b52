package main

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const (
	// redrawInterval is the least time between two drawings of a bar.
	redrawInterval = 100 * time.Millisecond
	// barWidth is in characters.
	barWidth = 20
	// unknownSize is the total of a stream whose length is not known.
	unknownSize = 0
)

// progressOptions say whether a command's progress is shown, and under what label.
// The zero value shows nothing.
type progressOptions struct {
	label   string
	visible bool
}

// showProgress returns options that show a bar if standard error is a terminal.
func showProgress(label string) progressOptions {
	return progressOptions{label: label, visible: isTerminal(os.Stderr)}
}

// unlessTerminal hides the bar if the command's data is read from or written to a terminal,
// as a bar would garble what is typed or printed there.
func (o progressOptions) unlessTerminal(data *os.File) progressOptions {
	o.visible = o.visible && !isTerminal(data)
	return o
}

func isTerminal(file *os.File) bool {
	// Fd would put the file in blocking mode, and Close could not end a read.
	conn, err := file.SyscallConn()
	if err != nil {
		return false
	}
	terminal := false
	err = conn.Control(func(fd uintptr) { terminal = term.IsTerminal(int(fd)) })
	return err == nil && terminal
}

// start draws a bar for total bytes, or a spinner for unknownSize.
func (o progressOptions) start(total int64) progressBar {
	if total == unknownSize {
		total = -1 // This asks the library for a spinner.
	}
	return progressBar{label: o.label, bar: progressbar.NewOptions64(total,
		progressbar.OptionSetVisibility(o.visible),
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetDescription(o.label),
		progressbar.OptionSetWidth(barWidth),
		progressbar.OptionShowBytes(true),
		progressbar.OptionShowCount(),
		progressbar.OptionShowTotalBytes(total > 0),
		progressbar.OptionThrottle(redrawInterval),
		progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionClearOnFinish(),
	)}
}

// A progressBar counts the bytes written to it. Its errors are
// dropped: a command does not fail because a bar could not be drawn.
type progressBar struct {
	label string
	bar   *progressbar.ProgressBar
}

func (p progressBar) Write(data []byte) (int, error) {
	_ = p.bar.Add(len(data))
	return len(data), nil
}

// showRowsSeen shows how far the server has got while it has nothing to send.
func (p progressBar) showRowsSeen(state *pb.Progress) {
	p.bar.Describe(fmt.Sprintf("%s (%s seen)", p.label, plural(state.GetReadCount(), "row")))
}

// stop erases the bar.
func (p progressBar) stop() {
	_ = p.bar.Finish()
}
