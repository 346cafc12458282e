//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The kernels for rows of several words.

// COLUMNS applies OP to a row of R10 bytes, in the widest pieces that fit. AX is the
// piece's offset. Pieces never overlap, so that a later load finds a store whole.
#define COLUMNS(OP) \
	XORL AX, AX; \
	CMPB ·active(SB), $const_AVX512; \
	JNE  ymm; \
zmm: \
	LEAQ 64(AX), R11; \
	CMPQ R11, R10; \
	JGT  ymm; \
	OP(VMOVUPS, Z0, Z1, zmmRow); \
	MOVQ R11, AX; \
	JMP  zmm; \
ymm: \
	LEAQ 32(AX), R11; \
	CMPQ R11, R10; \
	JGT  xmm; \
	OP(VMOVUPS, Y0, Y1, ymmRow); \
	MOVQ R11, AX; \
	JMP  ymm; \
xmm: \
	TESTQ $16, R10; \
	JEQ   word; \
	OP(VMOVUPS, X0, X1, xmmRow); \
	ADDQ  $16, AX; \
word: \
	TESTQ $8, R10; \
	JEQ   rowDone; \
	OP(VMOVQ, X0, X1, wordRow); \
rowDone:

// GATHER adds to a piece of DI that of each row of SI that BX names.
#define GATHER(MOVE, sum, piece, next) \
	MOVE (DI)(AX*1), sum; \
	LEAQ (SI)(AX*1), R9; \
	MOVQ BX, DX; \
next: \
	TZCNTQ DX, CX; \
	IMULQ  R10, CX; \
	MOVE   (R9)(CX*1), piece; \
	VORPS  piece, sum, sum; \
	BLSRQ  DX, DX; \
	JNE    next; \
	MOVE   sum, (DI)(AX*1)

// pick is not 0.
TEXT ·gatherVector(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ rows+8(FP), SI
	MOVQ pick+16(FP), BX
	MOVQ step+24(FP), R10
	SHLQ $3, R10
	COLUMNS(GATHER)
	VZEROUPPER
	RET

// SCATTER adds a piece of DX to that of each row of DI that BX names.
#define SCATTER(MOVE, sum, piece, next) \
	MOVE (DX)(AX*1), piece; \
	LEAQ (DI)(AX*1), R9; \
	MOVQ BX, R12; \
next: \
	TZCNTQ R12, CX; \
	IMULQ  R10, CX; \
	MOVE   (R9)(CX*1), sum; \
	VORPS  piece, sum, sum; \
	MOVE   sum, (R9)(CX*1); \
	BLSRQ  R12, R12; \
	JNE    next

// For each band of up to 64 rows, the column of k is collected first, so that no
// branch depends on a single bit.
TEXT ·spreadVector(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ row+16(FP), DX
	MOVQ k+24(FP), R8
	MOVQ words+32(FP), R13
	MOVQ step+40(FP), R10
	SHLQ $3, R13
	SHLQ $3, R10
	MOVQ R8, AX
	SHRQ $6, AX
	LEAQ (SI)(AX*8), SI

band:
	MOVQ    R10, CX
	SHLQ    $6, CX
	CMPQ    CX, R13
	CMOVQGT R13, CX
	XORL    BX, BX

column:
	SUBQ  R10, CX
	SHRXQ R8, (SI)(CX*1), AX
	ANDL  $1, AX
	LEAQ  (AX)(BX*2), BX
	TESTQ CX, CX
	JNE   column
	TESTQ BX, BX
	JEQ   rowDone
	COLUMNS(SCATTER)
	MOVQ  R10, CX
	SHLQ  $6, CX
	ADDQ  CX, SI
	ADDQ  CX, DI
	SUBQ  CX, R13
	JGT   band
	VZEROUPPER
	RET

// PIVOT128 prepares for rows of two words, given k in CX. A shuffle by bytes copies
// the byte with the pivot all over its row, and bit has the pivot's bit in each byte.
#define PIVOT128(bytes, bit) \
	MOVL         CX, AX; \
	SHRL         $3, AX; \
	VMOVD        AX, X1; \
	VPBROADCASTB X1, bytes; \
	ANDL         $7, CX; \
	MOVL         $1, AX; \
	SHLL         CX, AX; \
	VMOVD        AX, X2; \
	VPBROADCASTB X2, bit

#define SPREAD512(at) \
	VMOVDQU64 at(SI)(CX*8), Z3; \
	VPSHUFB   Z1, Z3, Z3; \
	VPTESTMQ  Z2, Z3, K1; \
	VMOVDQU64 at(DI)(CX*8), Z3; \
	VPORQ     Z0, Z3, K1, Z3; \
	VMOVDQU64 Z3, at(DI)(CX*8)

TEXT ·spread128AVX512(SB), NOSPLIT, $0-40
	MOVQ            dst+0(FP), DI
	MOVQ            x+8(FP), SI
	MOVQ            row+16(FP), DX
	MOVQ            k+24(FP), CX
	PIVOT128(Z1, Z2)
	VBROADCASTI64X2 (DX), Z0
	MOVQ            words+32(FP), CX

next:
	SUBQ $16, CX
	SPREAD512(0)
	SPREAD512(64)
	JNE  next
	VZEROUPPER
	RET

#define SPREAD256(at) \
	VMOVDQU  at(SI)(CX*8), Y3; \
	VPSHUFB  Y1, Y3, Y3; \
	VPAND    Y2, Y3, Y3; \
	VPCMPEQB Y2, Y3, Y3; \
	VPAND    Y0, Y3, Y3; \
	VPOR     at(DI)(CX*8), Y3, Y3; \
	VMOVDQU  Y3, at(DI)(CX*8)

TEXT ·spread128AVX2(SB), NOSPLIT, $0-40
	MOVQ           dst+0(FP), DI
	MOVQ           x+8(FP), SI
	MOVQ           row+16(FP), DX
	MOVQ           k+24(FP), CX
	PIVOT128(Y1, Y2)
	VBROADCASTI128 (DX), Y0
	MOVQ           words+32(FP), CX

next:
	SUBQ $8, CX
	SPREAD256(0)
	SPREAD256(32)
	JNE  next
	VZEROUPPER
	RET
