package wire

import (
	"context"
	"fmt"
	"io"

	"github.com/rowstream/rowstream/internal/fault"
)

// maxEmptyReads is how often in a row a reader may return nothing at all.
const maxEmptyReads = 100

// SendFile passes the bytes of r to send in chunks, each as soon as it has been read.
// A chunk is valid only until send returns. SendFile returns nil only if all of r was sent.
// A panic in r is returned as an error, so SendFile may run on a goroutine of its own.
func SendFile(ctx context.Context, r io.Reader, send func(chunk []byte) error) error {
	return fault.Catch(func() error {
		buf := buffers.Get(FrameBytes)
		defer buffers.Put(buf)
		for emptyReads := 0; emptyReads < maxEmptyReads; emptyReads++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			n, err := r.Read(*buf)
			if n > 0 {
				emptyReads = 0
				if err := send((*buf)[:n]); err != nil {
					return err
				}
			}
			if err == io.EOF { // A failure that wraps io.EOF is not the end.
				return nil
			}
			if err != nil {
				return fmt.Errorf("read input: %w", err)
			}
		}
		return fmt.Errorf("read input: %w", io.ErrNoProgress)
	})
}
