//go:build !purego

// The fast path's loops for processors with AVX2, BMI1, BMI2 and POPCNT. The contract of
// each is at its field of the type kernel, in kernel.go. None of them checks a length.
// kernel_guard_test.go runs them between inaccessible pages, and compares them with Go.
//
// A chunk is 64 bytes of input, and a mask has bit i set for byte i of its chunk. Names
// such as class_lf, shape__size and const_chunkBytes come from go_asm.h, which the
// compiler makes from the Go declarations. The layout of record.Cell is written out by
// hand: 8 bytes, with Off in the first four and Len in the last four.
//
// The destination is the last operand. Each loop is entered at its test, the label more,
// so that an empty input touches no memory. VZEROUPPER before a return spares the SSE
// code that follows a slow change of state.

#include "go_asm.h"
#include "textflag.h"

// SPREAD fills the 32 bytes of y with the low byte of AX. x is the low half of y.
#define SPREAD(x, y) \
	VMOVD        AX, x \
	VPBROADCASTB x, y

// MATCH compares the chunk in Y0 and Y1 with the byte that fills want, and stores the
// mask of the equal bytes in a field of the class at DI. Each half gives 32 of the bits.
// It overwrites AX, BX, Y2 and Y3.
#define MATCH(want, field) \
	VPCMPEQB  Y0, want, Y2 \
	VPCMPEQB  Y1, want, Y3 \
	VPMOVMSKB Y2, AX       \
	VPMOVMSKB Y3, BX       \
	SHLQ      $32, BX      \
	ORQ       BX, AX       \
	MOVQ      AX, field(DI)

// classifyAVX2 finds the delimiters, quotes, CRs and LFs of each chunk. Its Go twin is
// classifyPortable. It reads exactly 64*len(dst) bytes of data, and writes exactly dst.
//
//	SI      the next chunk
//	DI      the next class
//	CX      the number of chunks left
//	Y0, Y1  the two halves of the chunk
//	Y4-Y7   the delimiter, the quote, CR and LF, each in all 32 bytes
//
// func classifyAVX2(dst []class, data []byte, delimiter, quote byte)
TEXT ·classifyAVX2(SB), NOSPLIT, $0-50
	MOVQ    dst_base+0(FP), DI
	MOVQ    dst_len+8(FP), CX
	MOVQ    data_base+24(FP), SI
	MOVBLZX delimiter+48(FP), AX
	SPREAD(X4, Y4)
	MOVBLZX quote+49(FP), AX
	SPREAD(X5, Y5)
	MOVL    $'\r', AX
	SPREAD(X6, Y6)
	MOVL    $'\n', AX
	SPREAD(X7, Y7)
	JMP     more

chunk:
	VMOVDQU (SI), Y0
	VMOVDQU 32(SI), Y1
	MATCH(Y4, class_delimiter)
	MATCH(Y5, class_quote)
	MATCH(Y6, class_cr)
	MATCH(Y7, class_lf)
	ADDQ    $const_chunkBytes, SI
	ADDQ    $class__size, DI

more:
	DECQ CX
	JGE  chunk
	VZEROUPPER
	RET

// PLAIN writes, at the byte offset at from DI, the cell of the field that ends at the
// lowest bit of R8, and clears that bit. The registers are those of cutBMI. In Go:
//
//	AX = bits.TrailingZeros64(R8)
//	R8 &= R8 - 1
//	cell = record.Cell{Off: R10 + DX, Len: AX - DX}
//	DX = AX + 1
//
// Once R8 is zero, the cell is garbage.
#define PLAIN(at) \
	TZCNTQ R8, AX          \
	BLSRQ  R8, R8          \
	LEAL   (R10)(DX*1), BX \
	MOVL   BX, at(DI)      \
	MOVL   AX, BX          \
	SUBL   DX, BX          \
	MOVL   BX, (at+4)(DI)  \
	LEAL   1(AX), DX

// QUOTED is PLAIN for a chunk in which quoted fields end. R13 becomes 1 if R9 marks this
// field, and otherwise 0. It is added to the start once for Off, to pass the opening
// quote, and once more for Len, to leave out the closing quote too.
#define QUOTED(at) \
	TZCNTQ R8, AX          \
	BLSRQ  R8, R8          \
	SHRXQ  AX, R9, R13     \
	ANDL   $1, R13         \
	ADDL   R13, DX         \
	LEAL   (R10)(DX*1), BX \
	MOVL   BX, at(DI)      \
	ADDL   R13, DX         \
	MOVL   AX, BX          \
	SUBL   DX, BX          \
	MOVL   BX, (at+4)(DI)  \
	LEAL   1(AX), DX

// cutBMI turns the ends of fields into cells. Its Go twin is cutPortable.
//
// It reads exactly shapes, and never the text. It writes cells in groups of eight, or of
// four where there are quoted fields, whether or not the chunk has that many. The branches
// then do not depend on the exact number in a chunk, which is hard to predict. The next
// chunk overwrites the surplus, so up to 7 cells of garbage follow the last real one.
//
//	SI   the next shape
//	CX   the number of shapes left
//	R8   the ends in this chunk that have no cell yet
//	R9   the ends of this chunk's quoted fields
//	R10  the offset of this chunk in the batch's Data
//	R11  the offset of the field that follows the last end so far, and so the result
//	R12  the address after the last real cell, including this chunk's
//	DI   the address of the group of cells that is being written
//	DX   the start of the field, counted from R10; negative if it is in an earlier chunk
//
// func cutBMI(dst []record.Cell, shapes []shape, base, start uint32) uint32
TEXT ·cutBMI(SB), NOSPLIT, $0-60
	MOVQ dst_base+0(FP), R12
	MOVQ shapes_base+24(FP), SI
	MOVQ shapes_len+32(FP), CX
	MOVL base+48(FP), R10
	MOVL start+52(FP), R11
	JMP  more

chunk:
	MOVQ    shape_ends(SI), R8
	MOVQ    shape_quoted(SI), R9
	MOVQ    R12, DI
	MOVL    R11, DX
	SUBL    R10, DX
	POPCNTQ R8, AX
	JZ      next              // No field ends in this chunk.
	LEAQ    (R12)(AX*8), R12  // Each end makes one cell.
	BSRQ    R8, AX
	LEAL    1(R10)(AX*1), R11 // The next field starts after the highest end.
	TESTQ   R9, R9
	JNZ     quoted

plain:
	PLAIN(0)
	PLAIN(8)
	PLAIN(16)
	PLAIN(24)
	PLAIN(32)
	PLAIN(40)
	PLAIN(48)
	PLAIN(56)
	ADDQ  $64, DI
	TESTQ R8, R8
	JNZ   plain
	JMP   next

quoted:
	QUOTED(0)
	QUOTED(8)
	QUOTED(16)
	QUOTED(24)
	ADDQ  $32, DI
	TESTQ R8, R8
	JNZ   quoted

next:
	ADDL $const_chunkBytes, R10
	ADDQ $shape__size, SI

more:
	DECQ CX
	JGE  chunk
	MOVL R11, ret+56(FP)
	RET

// scanPlainBMI checks that chunks hold only unquoted records of one width, without a loop
// over the records. In Go, shaper.resolve and fastPath.acceptRows do this work. It reads
// exactly classes, and writes ends and quoted in at most len(classes) shapes.
//
// Number a chunk's separators (its delimiters and LFs) from 0. If the open record lacks
// R9 delimiters, the LFs must be the separators R9, R9+width, R9+2*width and so on, which
// as a mask is pattern<<R9. For example, with a width of 3, after "a," has been seen:
//
//	chunk        b,c\nd,e,f\ng,
//	separators   , \n , , \n ,
//	LFs          0 1  0 0 1  0   (lowest bit first)
//	pattern<<1   0 1  0 0 1  0
//
//	SI   the next class
//	DI   the next shape
//	CX   the number of classes left
//	R8   width
//	R9   the delimiters that the open record still lacks
//	R10  pattern
//	R11  the cells so far
//	R12  the records so far
//
// func scanPlainBMI(shapes []shape, classes []class, width, missing int, pattern uint64) (cells, rows int)
TEXT ·scanPlainBMI(SB), NOSPLIT, $0-88
	MOVQ shapes_base+0(FP), DI
	MOVQ classes_base+24(FP), SI
	MOVQ classes_len+32(FP), CX
	MOVQ width+48(FP), R8
	MOVQ missing+56(FP), R9
	MOVQ pattern+64(FP), R10
	DECQ R9                     // The last missing cell ends in a LF, and not in a delimiter.
	XORL R11, R11
	XORL R12, R12
	JMP  more

chunk:
	MOVQ    class_lf(SI), AX
	MOVQ    class_delimiter(SI), BX
	ORQ     AX, BX
	MOVQ    BX, shape_ends(DI)
	MOVQ    $0, shape_quoted(DI)
	PEXTQ   BX, AX, AX              // Bit i of AX says whether separator i is a LF.
	POPCNTQ BX, BX                  // BX is the number of separators.

	// DX is what AX must be. SHLX takes its count modulo 64, so R13, which is all ones if
	// R9 is below 64 and otherwise zero, clears DX after a longer shift. BZHI drops the
	// bits beyond the last separator.
	SHLXQ R9, R10, DX
	CMPQ  R9, $64
	SBBQ  R13, R13
	ANDQ  R13, DX
	BZHIQ BX, DX, DX

	// Refuse any difference, any quote and any CR.
	XORQ  AX, DX
	ORQ   class_quote(SI), DX
	ORQ   class_cr(SI), DX
	JNZ   refuse

	// Count the cells and the records. Each LF opens a record that needs width separators,
	// so R9 += LFs*width - separators.
	POPCNTQ AX, AX
	ADDQ    BX, R11
	ADDQ    AX, R12
	IMULQ   R8, AX
	SUBQ    BX, AX
	ADDQ    AX, R9
	ADDQ    $class__size, SI
	ADDQ    $shape__size, DI

more:
	DECQ CX
	JGE  chunk
	MOVQ R11, cells+72(FP)
	MOVQ R12, rows+80(FP)
	RET

refuse:
	MOVQ $-1, cells+72(FP)
	MOVQ $0, rows+80(FP)
	RET
