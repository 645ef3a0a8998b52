package spill

import "golang.org/x/sys/unix"

// preferHugePages speeds up random access to a large arena. Its ends keep small
// pages, since a small sort touches only those.
func preferHugePages(memory []byte) {
	const margin = 4 << 20
	if len(memory) > 4*margin {
		_ = unix.Madvise(memory[margin:len(memory)-margin], unix.MADV_HUGEPAGE) // It is only advice.
	}
}
