//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The elementwise functions. Their callers are inlined, so they choose the kernels
// themselves. A matrix has 4 words or a multiple of 8; only sets have other lengths.

// OPERANDS goes to the labels portable or single, or on for vectors.
#define OPERANDS(length, a, b) \
	CMPB  ·active(SB), $const_Portable; \
	JEQ   portable; \
	MOVQ  length, CX; \
	MOVQ  a, SI; \
	MOVQ  b, DX; \
	TESTQ $3, CX; \
	JNE   single

// CHOOSE_VECTORS goes to the labels ymm or zmm.
#define CHOOSE_VECTORS \
	XORL  AX, AX; \
	TESTQ CX, CX; \
	JEQ   done; \
	TESTQ $4, CX; \
	JNE   ymm; \
	CMPB  ·active(SB), $const_AVX512; \
	JNE   ymm

// COMBINE sets each word of DI to OP(DX, SI), where SCALAR does the same to BX and R8.
#define COMBINE(OP, SCALAR) \
	CHOOSE_VECTORS; \
zmm: \
	VMOVUPS (DX)(AX*8), Z16; \
	OP      (SI)(AX*8), Z16, Z16; \
	VMOVUPS Z16, (DI)(AX*8); \
	ADDQ    $8, AX; \
	CMPQ    AX, CX; \
	JLT     zmm; \
done: \
	RET; \
ymm: \
	VMOVUPS (DX)(AX*8), Y0; \
	OP      (SI)(AX*8), Y0, Y0; \
	VMOVUPS Y0, (DI)(AX*8); \
	ADDQ    $4, AX; \
	CMPQ    AX, CX; \
	JLT     ymm; \
	VZEROUPPER; \
	RET; \
single: \
	MOVQ -8(SI)(CX*8), R8; \
	MOVQ -8(DX)(CX*8), BX; \
	SCALAR; \
	MOVQ BX, -8(DI)(CX*8); \
	DECQ CX; \
	JNE  single; \
	RET

// ANY clears the zero flag if OP(DX, SI) has a bit, and else sets it.
#define ANY(OP, SCALAR) \
	CHOOSE_VECTORS; \
zmm: \
	VMOVUPS  (DX)(AX*8), Z16; \
	OP       (SI)(AX*8), Z16, Z16; \
	VPTESTMQ Z16, Z16, K1; \
	KORTESTB K1, K1; \
	JNE      found; \
	ADDQ     $8, AX; \
	CMPQ     AX, CX; \
	JLT      zmm; \
	JMP      done; \
ymm: \
	VMOVUPS (DX)(AX*8), Y0; \
	OP      (SI)(AX*8), Y0, Y0; \
	VPTEST  Y0, Y0; \
	JNE     clean; \
	ADDQ    $4, AX; \
	CMPQ    AX, CX; \
	JNE     ymm; \
clean: \
	VZEROUPPER; \
	JMP found; \
single: \
	MOVQ -8(SI)(CX*8), R8; \
	MOVQ -8(DX)(CX*8), BX; \
	SCALAR; \
	JNE  found; \
	DECQ CX; \
	JNE  single; \
done: \
	XORL AX, AX; \
found:

#define OR ORQ R8, BX
#define AND ANDQ R8, BX
#define XOR XORQ R8, BX
#define AND_NOT ANDNQ R8, BX, BX

TEXT ·union(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	OPERANDS(dst_len+8(FP), a_base+24(FP), b_base+48(FP))
	COMBINE(VORPS, OR)

portable:
	JMP ·unionPortable(SB)

TEXT ·intersect(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	OPERANDS(dst_len+8(FP), a_base+24(FP), b_base+48(FP))
	COMBINE(VANDPS, AND)

portable:
	JMP ·intersectPortable(SB)

TEXT ·subtract(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	OPERANDS(dst_len+8(FP), a_base+24(FP), b_base+48(FP))
	COMBINE(VANDNPS, AND_NOT)

portable:
	JMP ·subtractPortable(SB)

TEXT ·differ(SB), NOSPLIT, $0-49
	OPERANDS(a_len+8(FP), a_base+0(FP), b_base+24(FP))
	ANY(VXORPS, XOR)
	SETNE ret+48(FP)
	RET

portable:
	JMP ·differPortable(SB)

TEXT ·overlap(SB), NOSPLIT, $0-49
	OPERANDS(a_len+8(FP), a_base+0(FP), b_base+24(FP))
	ANY(VANDPS, AND)
	SETNE ret+48(FP)
	RET

portable:
	JMP ·overlapPortable(SB)

TEXT ·exceeds(SB), NOSPLIT, $0-49
	OPERANDS(a_len+8(FP), a_base+0(FP), b_base+24(FP))
	ANY(VANDNPS, AND_NOT)
	SETNE ret+48(FP)
	RET

portable:
	JMP ·exceedsPortable(SB)

// foldWords takes a matrix, so a positive multiple of 4 words.
TEXT ·foldWords(SB), NOSPLIT, $0-32
	CMPB    ·active(SB), $const_Portable
	JEQ     portable
	MOVQ    words_base+0(FP), SI
	MOVQ    words_len+8(FP), CX
	VMOVDQU (SI), Y0
	VMOVDQU -32(SI)(CX*8), Y1
	JMP     more

next:
	VPOR (SI)(CX*8), Y0, Y0
	VPOR 32(SI)(CX*8), Y1, Y1

more:
	SUBQ         $8, CX
	JGE          next
	VPOR         Y1, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPOR         X1, X0, X0
	VPSHUFD      $0x4E, X0, X1
	VPOR         X1, X0, X0
	VMOVQ        X0, ret+24(FP)
	VZEROUPPER
	RET

portable:
	JMP ·foldWordsPortable(SB)
