//go:build unix

package guardpage

import (
	"os"
	"runtime/debug"
	"testing"
	"unsafe"
)

// faults reports whether writing the byte at an offset from the start of buf faults.
func faults(buf []byte, offset int) (faulted bool) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() { faulted = recover() != nil }()
	*(*byte)(unsafe.Add(unsafe.Pointer(&buf[0]), offset)) = 1
	return false
}

func TestOnlyTheByteOutsideFaults(t *testing.T) {
	for _, size := range []int{1, 63, os.Getpagesize(), os.Getpagesize() + 1} {
		atEnd := Alloc(t, size)
		atStart := AllocAtStart(t, size)
		for _, buf := range [][]byte{atEnd, atStart} {
			if len(buf) != size || cap(buf) != size {
				t.Errorf("size %d: got length %d and capacity %d", size, len(buf), cap(buf))
			}
			if faults(buf, 0) || faults(buf, size-1) {
				t.Errorf("size %d: a byte of the buffer faults", size)
			}
		}
		if !faults(atEnd, size) {
			t.Errorf("size %d: the byte after the buffer does not fault", size)
		}
		if !faults(atStart, -1) {
			t.Errorf("size %d: the byte before the buffer does not fault", size)
		}
	}
}
