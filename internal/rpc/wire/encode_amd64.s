//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The declaration in encode_amd64.go has the contract: which rows are taken, and how far
// the loads and stores reach. The Go twin is Frame.addRow in encode.go.
//
// A field of up to 30 bytes costs one load and one store. The load takes the 32 bytes that
// start two before the field. Those two are replaced with the field's tag and length, and
// the vector is stored. The output then advances by the field's true size, so that the next
// store overwrites the excess:
//
//	loaded   ?   ?   a b c ? ? ? ...
//	stored   tag 3   a b c ? ? ? ...
//	                       ^ the next field's tag goes here
//
// A record's tag and length are written last, in a gap of 1+lengthBytes bytes. R8 moves only
// when a record is complete, so a jump to done at any point drops the record in progress.
//
//	R8   the start of the current record in dst
//	DI   the end of what has been written of that record
//	SI   the start of data
//	R9   len(data)-64, the last index from which two vectors can be loaded
//	R10  the current cell: a uint32 Off, then an int32 Len that is negative for null
//	R11  the number of complete rows
//	R12  lengthBytes
//	R13  the number of nulls in the row so far
//	CX   the number of fields left in the row, counting the current one
//	Y2   a mask of a vector's first two bytes
//	(SP) 128 bytes that hold the positions of the row's nulls, one byte each
//
// AX, BX, DX, Y0 and Y1 are scratch.
TEXT ·putRowsAVX2(SB), NOSPLIT, $128-136
	MOVQ  dst_base+0(FP), R8
	MOVQ  data_base+24(FP), SI
	MOVQ  data_len+32(FP), R9
	MOVQ  cells_base+48(FP), R10
	MOVQ  lengthBytes+104(FP), R12
	XORL  R11, R11
	SUBQ  $const_vectorSlot, R9
	JLT   done
	MOVL  $0xffff, AX
	VMOVD AX, X2

row:
	// Stop after the last row, or once the output has reached limit.
	CMPQ R11, offsets_len+80(FP)
	JGE  done
	MOVQ R8, AX
	SUBQ dst_base+0(FP), AX
	CMPQ AX, limit+112(FP)
	JGE  done

	// Stop unless the offset is from 1 to 2^28-1. Taken as unsigned, offset-1 is very
	// large for 0 and for a negative offset.
	MOVQ offsets_base+72(FP), AX
	MOVQ (AX)(R11*8), AX
	LEAQ -1(AX), BX
	CMPQ BX, $((1<<28)-1)
	JAE  done

	// Make the offset a varint in AX: spread it over four bytes, seven bits in each, and set
	// the top bit of each byte below the highest one in use. BX ends as that byte's index.
	MOVL  $0x7f7f7f7f, BX
	PDEPL BX, AX, AX
	BSRL  AX, BX
	ANDL  $24, BX
	MOVL  $0x808080, CX
	BZHIL BX, CX, CX
	ORL   CX, AX
	SHRL  $3, BX

	// Store the tag and the varint after the gap, as eight bytes of which 2+BX count.
	SHLQ $8, AX
	ORQ  $const_offsetTag, AX
	LEAQ 1(R8)(R12*1), DI
	MOVQ AX, (DI)
	LEAQ 2(DI)(BX*1), DI
	MOVQ width+96(FP), CX
	XORL R13, R13

field:
	// AX is where the load starts, and BX is the field's length. One unsigned comparison
	// finds both a load that starts before data and one that could end after it.
	MOVL (R10), AX
	MOVL 4(R10), BX
	SUBQ $2, AX
	CMPQ AX, R9
	JHI  nullOrStop

	// Store the tag, the length and 30 bytes of text. The length is checked afterwards,
	// since a wrong store is overwritten or dropped. Taken as unsigned, a null is very long.
	MOVL    BX, DX
	SHLL    $8, DX
	ORL     $const_fieldTag, DX
	VMOVD   DX, X1
	VPANDN  (SI)(AX*1), Y2, Y0
	VPOR    Y1, Y0, Y0
	VMOVDQU Y0, (DI)
	CMPL    BX, $30
	JHI     secondVector

nextField:
	LEAQ  2(DI)(BX*1), DI
	ADDQ  $8, R10
	DECQ  CX
	JNZ   field
	TESTQ R13, R13
	JNZ   nullList

recordLength:
	// AX is the size of the record without the gap. Stop if it does not fill the gap exactly.
	LEAQ -1(DI), AX
	SUBQ R8, AX
	SUBQ R12, AX
	MOVB $const_recordTag, (R8)
	CMPQ R12, $1
	JNE  twoByteLength
	CMPQ AX, $0x80
	JAE  done
	MOVB AX, 1(R8)

nextRow:
	MOVQ DI, R8
	INCQ R11
	JMP  row

twoByteLength:
	// A varint of two bytes holds 0x80 to 0x3fff.
	LEAQ  -0x80(AX), BX
	CMPQ  BX, $(0x4000-0x80)
	JAE   done
	MOVL  $0x7f7f, BX
	PDEPL BX, AX, AX
	ORL   $0x80, AX
	MOVW  AX, 1(R8)
	JMP   nextRow

secondVector:
	// A field of 31 to 62 bytes takes one more load and store.
	CMPL    BX, $(const_vectorSlot-2)
	JHI     nullOrStop
	VMOVDQU 32(SI)(AX*1), Y0
	VMOVDQU Y0, 32(DI)
	JMP     nextField

nullOrStop:
	// The field is null, too long, or too near an end of data. Only a null is taken, and only
	// up to position 126, so that each position and the number of nulls are one-byte varints.
	TESTL BX, BX
	JGE   done
	MOVQ  width+96(FP), AX
	SUBQ  CX, AX
	CMPQ  AX, $0x7f
	JAE   done

	// Note its position, and write it as an empty field: the tag and a length of 0.
	MOVB AX, (SP)(R13*1)
	INCQ R13
	MOVW $const_fieldTag, (DI)
	XORL BX, BX
	JMP  nextField

nullList:
	// Write the tag and the length of the packed list, and then the positions, 32 at a time.
	MOVB $const_packedNullsTag, (DI)
	MOVB R13, 1(DI)
	XORL AX, AX

copyNulls:
	VMOVDQU (SP)(AX*1), Y0
	VMOVDQU Y0, 2(DI)(AX*1)
	ADDQ    $32, AX
	CMPQ    AX, R13
	JB      copyNulls
	LEAQ    2(DI)(R13*1), DI
	JMP     recordLength

done:
	SUBQ dst_base+0(FP), R8
	MOVQ R8, size+120(FP)
	MOVQ R11, rows+128(FP)
	VZEROUPPER
	RET
