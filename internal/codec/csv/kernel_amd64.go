//go:build !purego

package csv

import (
	"golang.org/x/sys/cpu"

	"github.com/rowstream/rowstream/internal/record"
)

// kernels lists the kernels that the processor can run, the fastest last.
func kernels() []kernel {
	list := []kernel{portable}
	hasBitInstructions := cpu.X86.HasBMI1 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT
	if !cpu.X86.HasAVX2 || !hasBitInstructions {
		return list
	}
	list = append(list, kernel{
		name:      "AVX2",
		classify:  classifyAVX2,
		cut:       cutBMI,
		undouble:  undoublePortable,
		scanPlain: scanPlainBMI,
	})
	if cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VBMI2 {
		list = append(list, kernel{
			name:      "AVX-512",
			classify:  classifyAVX512,
			cut:       cutAVX512,
			undouble:  undoubleAVX512,
			scanPlain: scanPlainBMI,
		})
	}
	return list
}

// These are in kernel_amd64.s. Their contracts are at the fields of kernel.

//go:noescape
func classifyAVX2(dst []class, data []byte, delimiter, quote byte)

//go:noescape
func cutBMI(dst []record.Cell, shapes []shape, base, start uint32) uint32

//go:noescape
func scanPlainBMI(shapes []shape, classes []class, width, missing int, pattern uint64) (cells, rows int)

// These are in kernel512_amd64.s.

//go:noescape
func classifyAVX512(dst []class, data []byte, delimiter, quote byte)

//go:noescape
func cutAVX512(dst []record.Cell, shapes []shape, base, start uint32) uint32

//go:noescape
func undoubleAVX512(dst, text []byte, quote byte) int
