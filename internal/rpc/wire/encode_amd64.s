//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// A field is one store: the 32 bytes from two before it, with its tag and length laid
// over those two. R8 is the start of the record and DI its end so far. The frame holds
// the positions of its R13 nulls.
//
// func putRowsAVX2(dst, data []byte, cells []record.Cell, offsets []int64, width, prefix, limit int) (size, rows int)
TEXT ·putRowsAVX2(SB), NOSPLIT, $128-136
	MOVQ  dst_base+0(FP), R8
	MOVQ  data_base+24(FP), SI
	MOVQ  data_len+32(FP), R9
	MOVQ  cells_base+48(FP), R10
	MOVQ  prefix+104(FP), R12
	XORL  R11, R11
	SUBQ  $const_vectorSlot, R9
	JLT   done
	MOVL  $0xffff, AX
	VMOVD AX, X2

row:
	CMPQ R11, offsets_len+80(FP)
	JGE  done
	MOVQ R8, AX
	SUBQ dst_base+0(FP), AX
	CMPQ AX, limit+112(FP)
	JGE  done

	// An offset from 1 to 2^28-1 takes one byte and BX more.
	MOVQ  offsets_base+72(FP), AX
	MOVQ  (AX)(R11*8), AX
	LEAQ  -1(AX), BX
	CMPQ  BX, $((1<<28)-1)
	JAE   done
	MOVL  $0x7f7f7f7f, BX
	PDEPL BX, AX, AX
	BSRL  AX, BX
	ANDL  $24, BX
	MOVL  $0x808080, CX
	BZHIL BX, CX, CX
	ORL   CX, AX
	SHRL  $3, BX
	SHLQ  $8, AX
	ORQ   $const_offsetTag, AX
	LEAQ  1(R8)(R12*1), DI
	MOVQ  AX, (DI)
	LEAQ  2(DI)(BX*1), DI
	MOVQ  width+96(FP), CX
	XORL  R13, R13

field:
	MOVL    (R10), AX
	MOVL    4(R10), BX
	SUBQ    $2, AX
	CMPQ    AX, R9
	JHI     unusual
	MOVL    BX, DX
	SHLL    $8, DX
	ORL     $const_fieldTag, DX
	VMOVD   DX, X1
	VPANDN  (SI)(AX*1), Y2, Y0
	VPOR    Y1, Y0, Y0
	VMOVDQU Y0, (DI)
	CMPL    BX, $30
	JHI     longer

written:
	LEAQ  2(DI)(BX*1), DI
	ADDQ  $8, R10
	DECQ  CX
	JNZ   field
	TESTQ R13, R13
	JNZ   nulls

length:
	LEAQ -1(DI), AX
	SUBQ R8, AX
	SUBQ R12, AX
	MOVB $const_recordTag, (R8)
	CMPQ R12, $1
	JNE  twoBytes
	CMPQ AX, $0x80
	JAE  done
	MOVB AX, 1(R8)

next:
	MOVQ DI, R8
	INCQ R11
	JMP  row

twoBytes:
	LEAQ  -0x80(AX), BX
	CMPQ  BX, $(0x4000-0x80)
	JAE   done
	MOVL  $0x7f7f, BX
	PDEPL BX, AX, AX
	ORL   $0x80, AX
	MOVW  AX, 1(R8)
	JMP   next

longer:
	CMPL    BX, $(const_vectorSlot-2)
	JHI     unusual
	VMOVDQU 32(SI)(AX*1), Y0
	VMOVDQU Y0, 32(DI)
	JMP     written

unusual:
	// Of these only a null is taken, and only while its position and their number fit a byte.
	TESTL BX, BX
	JGE   done
	MOVQ  width+96(FP), AX
	SUBQ  CX, AX
	CMPQ  AX, $0x7f
	JAE   done
	MOVB  AX, (SP)(R13*1)
	INCQ  R13
	MOVW  $const_fieldTag, (DI)
	XORL  BX, BX
	JMP   written

nulls:
	MOVB $const_packedNullsTag, (DI)
	MOVB R13, 1(DI)
	XORL AX, AX

copy:
	VMOVDQU (SP)(AX*1), Y0
	VMOVDQU Y0, 2(DI)(AX*1)
	ADDQ    $32, AX
	CMPQ    AX, R13
	JB      copy
	LEAQ    2(DI)(R13*1), DI
	JMP     length

done:
	SUBQ dst_base+0(FP), R8
	MOVQ R8, size+120(FP)
	MOVQ R11, rows+128(FP)
	VZEROUPPER
	RET
