//go:build !purego

// The fast path's loops for processors that also have AVX-512 BW and VBMI2, on which one
// Z register holds a whole chunk and one K register a whole mask. The notes at the top of
// kernel_amd64.s apply here too, except that undoubleAVX512 always runs its loop once.

#include "go_asm.h"
#include "textflag.h"

// classifyAVX512 finds the delimiters, quotes, CRs and LFs of each chunk. Its Go twin is
// classifyPortable. It reads exactly 64*len(dst) bytes of data, and writes exactly dst.
//
//	SI     the next chunk
//	DI     the next class
//	CX     the number of chunks left
//	Z0     the chunk
//	Z4-Z7  the delimiter, the quote, CR and LF, each in all 64 bytes
//	K1-K4  the masks of the bytes that equal them
//
// func classifyAVX512(dst []class, data []byte, delimiter, quote byte)
TEXT ·classifyAVX512(SB), NOSPLIT, $0-50
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         data_base+24(FP), SI
	MOVBLZX      delimiter+48(FP), AX
	VPBROADCASTB AX, Z4
	MOVBLZX      quote+49(FP), AX
	VPBROADCASTB AX, Z5
	MOVL         $'\r', AX
	VPBROADCASTB AX, Z6
	MOVL         $'\n', AX
	VPBROADCASTB AX, Z7
	JMP          more

chunk:
	VMOVDQU8 (SI), Z0
	VPCMPEQB Z0, Z4, K1
	VPCMPEQB Z0, Z5, K2
	VPCMPEQB Z0, Z6, K3
	VPCMPEQB Z0, Z7, K4
	KMOVQ    K1, class_delimiter(DI)
	KMOVQ    K2, class_quote(DI)
	KMOVQ    K3, class_cr(DI)
	KMOVQ    K4, class_lf(DI)
	ADDQ     $const_chunkBytes, SI
	ADDQ     $class__size, DI

more:
	DECQ CX
	JGE  chunk
	VZEROUPPER
	RET

// positions holds the bytes 1 to 64. If byte i of a chunk is a separator, then byte i of
// positions is where in the chunk the next field starts.
DATA positions<>+0(SB)/8, $0x0807060504030201
DATA positions<>+8(SB)/8, $0x100f0e0d0c0b0a09
DATA positions<>+16(SB)/8, $0x1817161514131211
DATA positions<>+24(SB)/8, $0x201f1e1d1c1b1a19
DATA positions<>+32(SB)/8, $0x2827262524232221
DATA positions<>+40(SB)/8, $0x302f2e2d2c2b2a29
DATA positions<>+48(SB)/8, $0x3837363534333231
DATA positions<>+56(SB)/8, $0x403f3e3d3c3b3a39
GLOBL positions<>(SB), RODATA|NOPTR, $64

// EIGHT writes eight cells at the byte offset at from DI, and drops their positions from Z0
// and their bits from R9. The registers are those of cutAVX512. Each 64-bit lane becomes
// one cell, with Off in its low half and Len in its high half. Line by line:
//
//	VPMOVZXBQ   Z1 = the first eight positions, one in each lane
//	VALIGNQ     rotate those eight bytes out of the front of Z0
//	VPADDQ      Z1 += the chunk's offset, which gives the start of each following field
//	VALIGNQ     Z3 = each field's own start: the last lane of Z2, then seven lanes of Z1
//	VMOVDQA64   Z2 = Z1, for the next eight
//	VPSUBQ      Z1 = each field's length, with its separator
//	VPSLLQ      move the lengths to the high halves
//	VPADDQ      put the starts in the low halves
//	VPADDQ      Len -= 1, for the separator
//	KMOVW       K2 = which of the eight are quoted
//	SHRQ        drop those eight bits
//	VPADDQ      in the quoted lanes only, Off += 1 and Len -= 2
//	VMOVDQU64   store all eight
#define EIGHT(at) \
	VPMOVZXBQ X0, Z1         \
	VALIGNQ   $1, Z0, Z0, Z0 \
	VPADDQ    Z1, Z10, Z1    \
	VALIGNQ   $7, Z2, Z1, Z3 \
	VMOVDQA64 Z1, Z2         \
	VPSUBQ    Z3, Z1, Z1     \
	VPSLLQ    $32, Z1, Z1    \
	VPADDQ    Z1, Z3, Z1     \
	VPADDQ    Z1, Z12, Z1    \
	KMOVW     R9, K2         \
	SHRQ      $8, R9         \
	VPADDQ    Z1, Z13, K2, Z1 \
	VMOVDQU64 Z1, at(DI)

// cutAVX512 turns the ends of fields into cells. Its Go twin is cutPortable.
//
// It reads exactly shapes, and never the text. Like cutBMI, it writes cells in groups of
// eight, whether or not the chunk has that many. It writes one group even for a chunk in
// which no field ends, so up to 8 cells of garbage follow the last real one.
//
//	SI   the next shape
//	CX   the number of shapes left
//	R8   the ends in this chunk
//	R9   one bit for each end that has no cell yet, set if its field is quoted
//	R10  the offset of this chunk in the batch's Data
//	R11  the offset of the field that follows the last end so far, and so the result
//	R12  the address after the last real cell, including this chunk's
//	DI   the address of the group of cells that is being written
//	Z0   the positions of the ends that have no cell yet, packed at the front
//	Z2   in its last lane, the start of the next field
//	Z9   positions
//	Z10  R10 in every lane
//	Z11  64 in every lane
//	Z12  Cell{Off: 0, Len: -1} in every lane
//	Z13  Cell{Off: 1, Len: -2} in every lane
//
// func cutAVX512(dst []record.Cell, shapes []shape, base, start uint32) uint32
TEXT ·cutAVX512(SB), NOSPLIT, $0-60
	MOVQ         dst_base+0(FP), R12
	MOVQ         shapes_base+24(FP), SI
	MOVQ         shapes_len+32(FP), CX
	MOVL         base+48(FP), R10
	MOVL         start+52(FP), R11
	VMOVDQU8     positions<>(SB), Z9
	VPBROADCASTQ R10, Z10
	MOVQ         $const_chunkBytes, AX
	VPBROADCASTQ AX, Z11

	// Every field loses its separator, and a quoted one a byte at each end too.
	MOVQ         $(-1<<32), AX
	VPBROADCASTQ AX, Z12
	MOVQ         $((-2<<32)+1), AX
	VPBROADCASTQ AX, Z13
	JMP          more

chunk:
	MOVQ          shape_ends(SI), R8
	MOVQ          shape_quoted(SI), R9
	PEXTQ         R8, R9, R9           // Keep one bit of quoted for each end.
	KMOVQ         R8, K1
	VMOVDQA64     Z9, Z0               // The next line merges, and must not wait for the old Z0.
	VPCOMPRESSB   Z9, K1, Z0           // Pack the positions of the ends.
	VPBROADCASTQ  R11, Z2
	MOVQ          R12, DI
	POPCNTQ       R8, AX
	LEAQ          (R12)(AX*8), R12     // Each end makes one cell.

	// The next field starts after the highest end. If there is none, BSR sets the zero
	// flag, which LEA leaves alone, and R11 stays as it is.
	BSRQ          R8, AX
	LEAL          1(R10)(AX*1), AX
	CMOVLNE       AX, R11

eight:
	EIGHT(0)
	ADDQ $64, DI
	CMPQ DI, R12
	JB   eight

	VPADDQ Z10, Z11, Z10
	ADDL   $const_chunkBytes, R10
	ADDQ   $shape__size, SI

more:
	DECQ CX
	JGE  chunk
	MOVL R11, ret+56(FP)
	VZEROUPPER
	RET

// undoubleAVX512 copies text without the first quote of each pair. Its Go twin is
// undoublePortable.
//
// It reads exactly text: the load is masked, and a byte that is masked off is not touched
// even if it lies in an inaccessible page. Each store is a whole 64 bytes, so up to 64
// bytes of garbage follow the result. That many are written even if text is empty.
//
//	SI   the next chunk of text
//	DX   the number of bytes of text left
//	DI   the address after the result so far
//	R8   alternating bits: bit i is set if the i'th quote from here on is to be dropped
//	R9   all ones
//	R10  the mask of the bytes of this chunk that belong to text
//	R11  64
//	Z1   the quote, in all 64 bytes
//
// func undoubleAVX512(dst, text []byte, quote byte) int
TEXT ·undoubleAVX512(SB), NOSPLIT, $0-64
	MOVQ         dst_base+0(FP), DI
	MOVQ         text_base+24(FP), SI
	MOVQ         text_len+32(FP), DX
	MOVBLZX      quote+48(FP), AX
	VPBROADCASTB AX, Z1
	MOVQ         $0x5555555555555555, R8
	MOVQ         $-1, R9
	MOVQ         $const_chunkBytes, R11

chunk:
	// Load min(DX, 64) bytes, and put the mask of their quotes in AX.
	MOVQ          DX, AX
	CMPQ          AX, R11
	CMOVQGT       R11, AX
	BZHIQ         AX, R9, R10
	KMOVQ         R10, K1
	VMOVDQU8.Z    (SI), K1, Z0
	VPCMPEQB      Z0, Z1, K1, K2
	KMOVQ         K2, AX

	// Deal the bits of R8 out to the quotes, so that BX marks every other one. R8 turns by
	// the number of quotes, which keeps it right when a pair is split between two chunks.
	PDEPQ         AX, R8, BX
	POPCNTQ       AX, CX
	ROLQ          CX, R8

	// Pack the bytes that stay, store them, and advance by their number.
	ANDNQ         R10, BX, BX
	KMOVQ         BX, K1
	VPCOMPRESSB.Z Z0, K1, Z0
	VMOVDQU8      Z0, (DI)
	POPCNTQ       BX, BX
	ADDQ          BX, DI
	ADDQ          R11, SI
	SUBQ          R11, DX
	JG            chunk

	SUBQ          dst_base+0(FP), DI
	MOVQ          DI, ret+56(FP)
	VZEROUPPER
	RET
