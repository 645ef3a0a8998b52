package fault

import (
	"fmt"
	"runtime/debug"
)

// A Panic is a recovered panic.
type Panic struct {
	Value string
	Stack []byte
}

func (p *Panic) Error() string { return "panic: " + p.Value }

// Catch runs f and returns its panic, if any, as a *Panic. Every goroutine
// that works for a call runs under it, so a bug ends that call alone.
func Catch(f func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &Panic{Value: fmt.Sprint(value), Stack: debug.Stack()}
		}
	}()
	return f()
}
