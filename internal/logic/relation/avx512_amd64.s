//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX-512 kernels for narrow relations. A lane is a row. Kernels that use only
// the registers from 16 on need no VZEROUPPER.

#define OR_AND $0xF8 // for VPTERNLOG: the destination, or both other operands

// BLOCKS applies OP to each block of 8 rows of 64 bits: its offset, a register for
// it and one for its result. CX has the number of rows, which is 40 to 64.
#define BLOCKS(OP, end) \
	OP(0, Z16, Z24); \
	OP(64, Z17, Z25); \
	OP(128, Z18, Z26); \
	OP(192, Z19, Z27); \
	OP(256, Z20, Z28); \
	CMPQ CX, $48; \
	JLT  end; \
	OP(320, Z21, Z29); \
	JEQ  end; \
	OP(384, Z22, Z30); \
	CMPQ CX, $64; \
	JLT  end; \
	OP(448, Z23, Z31); \
end:

#define LOAD(at, block, result) VMOVDQU64 at(SI), block
#define STORE(at, block, result) VMOVDQU64 result, at(DI)

// CLEAR_LAST empties the blocks that BLOCKS may skip.
#define CLEAR_LAST \
	VPXORQ X21, X21, X21; \
	VPXORQ X22, X22, X22; \
	VPXORQ X23, X23, X23

// MEETING64 sets AX to the rows of the blocks that share a bit with Z24.
#define MEETING64 \
	VPTESTMQ Z24, Z16, K1; \
	VPTESTMQ Z24, Z17, K2; \
	VPTESTMQ Z24, Z18, K3; \
	VPTESTMQ Z24, Z19, K4; \
	KUNPCKBW K1, K2, K1; \
	KUNPCKBW K3, K4, K3; \
	KUNPCKWD K1, K3, K1; \
	VPTESTMQ Z24, Z20, K2; \
	VPTESTMQ Z24, Z21, K3; \
	VPTESTMQ Z24, Z22, K4; \
	VPTESTMQ Z24, Z23, K5; \
	KUNPCKBW K2, K3, K2; \
	KUNPCKBW K4, K5, K4; \
	KUNPCKWD K2, K4, K2; \
	KUNPCKDQ K1, K2, K1; \
	KMOVQ    K1, AX

// MEETING32 sets AX to the rows of Z16 and Z17 that share a bit with AX.
#define MEETING32 \
	VPBROADCASTD AX, Z24; \
	VPTESTMD     Z24, Z16, K1; \
	VPTESTMD     Z24, Z17, K2; \
	KUNPCKWD     K1, K2, K1; \
	KMOVD        K1, AX

// TABLE_MASKS sets K1 to K4 to the lanes whose number has bit 0 to 3.
#define TABLE_MASKS \
	MOVL     $0xCCCCAAAA, AX; \
	KMOVD    AX, K1; \
	KSHIFTRD $16, K1, K2; \
	MOVL     $0xFF00F0F0, AX; \
	KMOVD    AX, K3; \
	KSHIFTRD $16, K3, K4

// NEXT_FOUR sets AX to the first of four pivots of which BX has some, and drops them.
#define NEXT_FOUR \
	TZCNTQ BX, AX; \
	ANDL   $60, AX; \
	MOVL   $15, R8; \
	SHLXQ  AX, R8, R8; \
	ANDNQ  BX, R8, BX

// TWO_PIVOTS adds two rows of y, one to each half of the lanes that have its pivot.
#define TWO_PIVOTS(pair, sum) \
	VPSLLW          $(15-2*pair), Z16, Z17; \
	VPSRAW          $15, Z17, Z17; \
	VPTERNLOGD.BCST OR_AND, (4*pair)(DX), Z17, sum

// With so few pivots, doing all of them is faster than a loop.
TEXT ·compose16AVX512(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         y+16(FP), DX
	MOVQ         via+24(FP), BX
	VPBROADCASTD BX, Z17
	VPMOVZXWD    (SI), Z16
	VPANDD       Z17, Z16, Z16
	VPSLLD       $15, Z16, Z17
	VPORD        Z17, Z16, Z16 // the upper half has the odd pivots at even bits
	VPXORD       X18, X18, X18
	VPXORD       X19, X19, X19
	TWO_PIVOTS(0, Z18)
	TWO_PIVOTS(1, Z19)
	TWO_PIVOTS(2, Z18)
	TWO_PIVOTS(3, Z19)
	TWO_PIVOTS(4, Z18)
	TWO_PIVOTS(5, Z19)
	TWO_PIVOTS(6, Z18)
	TWO_PIVOTS(7, Z19)
	VPORD        Z19, Z18, Z18
	VPSRLD       $16, Z18, Z19
	VPORD        Z19, Z18, Z18
	VPMOVDW      Z18, Y18
	VMOVDQU64    Y18, (DI)
	RET

// Four pivots at a time: a vector has all 16 unions of their rows in y, and four
// bits of each row of x select one.
TEXT ·compose32AVX512(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         y+16(FP), DX
	MOVQ         via+24(FP), BX
	VPBROADCASTD BX, Z17
	VPANDD       (SI), Z17, Z16
	VPANDD       64(SI), Z17, Z17
	VPXORD       X24, X24, X24
	VPXORD       X25, X25, X25
	TESTQ        BX, BX
	JEQ          done
	TABLE_MASKS

next:
	NEXT_FOUR
	VPBROADCASTD   AX, Z18
	VPBROADCASTD.Z (DX)(AX*4), K1, Z19
	VPORD.BCST     4(DX)(AX*4), Z19, K2, Z19
	VPORD.BCST     8(DX)(AX*4), Z19, K3, Z19
	VPORD.BCST     12(DX)(AX*4), Z19, K4, Z19
	VPSRLVD        Z18, Z16, Z20
	VPSRLVD        Z18, Z17, Z21
	VPERMD         Z19, Z20, Z20
	VPERMD         Z19, Z21, Z21
	VPORD          Z20, Z24, Z24
	VPORD          Z21, Z25, Z25
	JNE            next

done:
	VMOVDQU64 Z24, (DI)
	VMOVDQU64 Z25, 64(DI)
	RET

#define LOAD_OPERANDS(at, block, result) \
	VPANDQ    at(SI), Z0, block; \
	VPORQ     block, Z1, Z1; \
	VMOVDQU64 at(R9), result

#define LOOK_UP(at, block, result) \
	VPSRLVQ  Z0, block, Z3; \
	VPERMI2Q Z2, Z1, Z3; \
	VPORQ    Z3, result, result

// As above, with the 16 unions in two vectors. The result starts as base, and the
// rows of y lie step words apart. Pivots that x does not lead to are left out.
TEXT ·compose64AVX512(SB), NOSPLIT, $0-56
	MOVQ          dst+0(FP), DI
	MOVQ          base+8(FP), R9
	MOVQ          x+16(FP), SI
	MOVQ          y+24(FP), DX
	MOVQ          rows+40(FP), CX
	MOVQ          step+48(FP), R10
	SHLQ          $3, R10
	LEAQ          (R10)(R10*2), R11
	VPBROADCASTQ  via+32(FP), Z0
	VPXOR         X1, X1, X1
	BLOCKS(LOAD_OPERANDS, loaded)
	VEXTRACTI64X4 $1, Z1, Y0
	VPOR          Y0, Y1, Y1
	VEXTRACTI128  $1, Y1, X0
	VPOR          X0, X1, X1
	VPSHUFD       $0x4E, X1, X0
	VPOR          X0, X1, X1
	VMOVQ         X1, BX
	TABLE_MASKS
	JMP           more

next:
	NEXT_FOUR
	VPBROADCASTQ   AX, Z0
	IMULQ          R10, AX
	ADDQ           DX, AX
	VPBROADCASTQ.Z (AX), K1, Z1
	VPORQ.BCST     (AX)(R10*1), Z1, K2, Z1
	VPORQ.BCST     (AX)(R10*2), Z1, K3, Z1
	VPORQ.BCST     (AX)(R11*1), Z1, Z2
	BLOCKS(LOOK_UP, more)
	TESTQ          BX, BX
	JNE            next
	BLOCKS(STORE, stored)
	VZEROUPPER
	RET

// The closures are Warshall's algorithm: for each pivot, the rows that have it gain its row.
TEXT ·close16AVX512(SB), NOSPLIT, $0-16
	MOVQ      m+0(FP), DI
	MOVQ      via+8(FP), BX
	TESTQ     BX, BX
	JEQ       done
	VMOVDQU64 (DI), Y16

next:
	TZCNTL       BX, AX
	VPBROADCASTW AX, Y17
	XORL         $15, AX
	VPBROADCASTW AX, Y18
	VPERMW       Y16, Y17, Y17
	VPSLLVW      Y18, Y16, Y18
	VPSRAW       $15, Y18, Y18
	VPTERNLOGD   OR_AND, Y17, Y18, Y16
	BLSRL        BX, BX
	JNE          next
	VMOVDQU64    Y16, (DI)

done:
	RET

TEXT ·close32AVX512(SB), NOSPLIT, $0-16
	MOVQ      m+0(FP), DI
	MOVQ      via+8(FP), BX
	TESTQ     BX, BX
	JEQ       done
	VMOVDQU64 (DI), Z16
	VMOVDQU64 64(DI), Z17

next:
	TZCNTL       BX, AX
	VPBROADCASTD AX, Z18
	XORL         $31, AX
	VPBROADCASTD AX, Z19
	VPERMI2D     Z17, Z16, Z18
	VPSLLVD      Z19, Z16, Z20
	VPSLLVD      Z19, Z17, Z21
	VPSRAD       $31, Z20, Z20
	VPSRAD       $31, Z21, Z21
	VPTERNLOGD   OR_AND, Z18, Z20, Z16
	VPTERNLOGD   OR_AND, Z18, Z21, Z17
	BLSRL        BX, BX
	JNE          next
	VMOVDQU64    Z16, (DI)
	VMOVDQU64    Z17, 64(DI)

done:
	RET

#define GAIN_ROW(at, block, result) \
	VPTESTMQ Z25, block, K1; \
	VPORQ    Z24, block, K1, block

#define STORE_BLOCK(at, block, result) VMOVDQU64 block, at(SI)

// PIVOTS takes the pivots whose rows lie in two blocks, the last of which is row limit-1.
#define PIVOTS(low, high, limit, next, gained) \
	MOVL   $limit, AX; \
	BZHIQ  AX, BX, DX; \
	XORQ   DX, BX; \
	JMP    gained; \
next: \
	TZCNTQ       DX, AX; \
	VPBROADCASTQ AX, Z24; \
	BLSIQ        DX, AX; \
	VPBROADCASTQ AX, Z25; \
	BLSRQ        DX, DX; \
	VPERMI2Q     high, low, Z24; \
	BLOCKS(GAIN_ROW, gained); \
	TESTQ DX, DX; \
	JNE   next

TEXT ·close64AVX512(SB), NOSPLIT, $0-24
	MOVQ m+0(FP), SI
	MOVQ via+8(FP), BX
	MOVQ rows+16(FP), CX
	CLEAR_LAST
	BLOCKS(LOAD, loaded)
	PIVOTS(Z16, Z17, 16, next0, gained0)
	PIVOTS(Z18, Z19, 32, next1, gained1)
	PIVOTS(Z20, Z21, 48, next2, gained2)
	PIVOTS(Z22, Z23, 64, next3, gained3)
	BLOCKS(STORE_BLOCK, stored)
	RET

// A cycle is what remains when events that lead to no remaining event are dropped.
TEXT ·hasCycle32AVX512(SB), NOSPLIT, $0-9
	MOVQ      m+0(FP), SI
	VMOVDQU64 (SI), Z16
	VMOVDQU64 64(SI), Z17
	MOVL      $-1, AX

next:
	MOVL  AX, BX
	MEETING32
	CMPL  AX, BX
	JNE   next
	TESTL AX, AX
	SETNE ret+8(FP)
	RET

TEXT ·hasCycle64AVX512(SB), NOSPLIT, $0-17
	MOVQ m+0(FP), SI
	MOVQ rows+8(FP), CX
	CLEAR_LAST
	BLOCKS(LOAD, loaded)
	MOVQ $-1, AX

next:
	MOVQ         AX, BX
	VPBROADCASTQ AX, Z24
	MEETING64
	CMPQ         AX, BX
	JNE          next
	TESTQ        AX, AX
	SETNE        ret+16(FP)
	RET

TEXT ·meeting32AVX512(SB), NOSPLIT, $0-24
	MOVQ      m+0(FP), SI
	MOVQ      set+8(FP), AX
	VMOVDQU64 (SI), Z16
	VMOVDQU64 64(SI), Z17
	MEETING32
	MOVQ      AX, ret+16(FP)
	RET

TEXT ·meeting64AVX512(SB), NOSPLIT, $0-32
	MOVQ         m+0(FP), SI
	MOVQ         rows+16(FP), CX
	VPBROADCASTQ set+8(FP), Z24
	CLEAR_LAST
	BLOCKS(LOAD, loaded)
	MEETING64
	MOVQ         AX, ret+24(FP)
	RET

// OUTER stores a block of base, with Z24 added to the rows in K1, and moves K1 on.
#define OUTER(OR, lanes, at) \
	VMOVDQU64 at(SI), Z16; \
	OR        Z24, Z16, K1, Z16; \
	VMOVDQU64 Z16, at(DI); \
	KSHIFTRQ  $lanes, K1, K1

#define OUTER64(at, block, result) OUTER(VPORQ, 8, at)

TEXT ·outer32AVX512(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         base+8(FP), SI
	KMOVQ        from+16(FP), K1
	MOVQ         to+24(FP), AX
	VPBROADCASTD AX, Z24
	OUTER(VPORD, 16, 0)
	OUTER(VPORD, 16, 64)
	RET

TEXT ·outer64AVX512(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         base+8(FP), SI
	KMOVQ        from+16(FP), K1
	VPBROADCASTQ to+24(FP), Z24
	MOVQ         rows+32(FP), CX
	BLOCKS(OUTER64, stored)
	RET

// SHUFFLES loads the operands of FLIP: the shuffle to blocks, and the unit matrix.
#define SHUFFLES \
	VMOVDQU64    shuffles_toBlocks(DX), Z24; \
	MOVQ         $0x8040201008040201, AX; \
	VPBROADCASTQ AX, Z25

// FLIP cuts rows into blocks of 8 by 8 bits, and transposes each.
#define FLIP(at, block, result) \
	VPERMB         at(SI), Z24, block; \
	VGF2P8AFFINEQB $0, block, Z25, block

TEXT ·transpose16GFNI(SB), NOSPLIT, $0-24
	MOVQ           dst+0(FP), DI
	MOVQ           m+8(FP), SI
	MOVQ           s+16(FP), DX
	SHUFFLES
	VPERMB         (SI), Y24, Y16
	VGF2P8AFFINEQB $0, Y16, Y25, Y16
	VMOVDQU64      shuffles_toRows(DX), Y24
	VPERMB         Y16, Y24, Y16
	VMOVDQU64      Y16, (DI)
	RET

TEXT ·transpose32GFNI(SB), NOSPLIT, $0-24
	MOVQ      dst+0(FP), DI
	MOVQ      m+8(FP), SI
	MOVQ      s+16(FP), DX
	SHUFFLES
	FLIP(0, Z16, Z16)
	FLIP(64, Z17, Z17)
	VMOVDQU64 shuffles_toRows(DX), Z24
	VMOVDQU64 (shuffles_toRows+64)(DX), Z25
	VPERMI2B  Z17, Z16, Z24
	VPERMI2B  Z17, Z16, Z25
	VMOVDQU64 Z24, (DI)
	VMOVDQU64 Z25, 64(DI)
	RET

// Both deal the units of a and b out to even and odd: words, and pairs of words.
#define DEAL_WORDS(a, b, even, odd) \
	VPUNPCKLQDQ b, a, even; \
	VPUNPCKHQDQ b, a, odd

#define DEAL_PAIRS(a, b, even, odd) \
	VSHUFI64X2 $0x88, b, a, even; \
	VSHUFI64X2 $0xDD, b, a, odd

#define STORE_ROWS(at, block, result) \
	VPERMB    result, Z16, result; \
	VMOVDQU64 result, at(DI)

TEXT ·transpose64GFNI(SB), NOSPLIT, $0-32
	MOVQ      dst+0(FP), DI
	MOVQ      m+8(FP), SI
	MOVQ      s+16(FP), DX
	MOVQ      rows+24(FP), CX
	SHUFFLES
	CLEAR_LAST
	BLOCKS(FLIP, flipped)
	DEAL_WORDS(Z16, Z17, Z24, Z25)
	DEAL_WORDS(Z18, Z19, Z26, Z27)
	DEAL_WORDS(Z20, Z21, Z28, Z29)
	DEAL_WORDS(Z22, Z23, Z30, Z31)
	DEAL_PAIRS(Z24, Z26, Z16, Z18)
	DEAL_PAIRS(Z25, Z27, Z17, Z19)
	DEAL_PAIRS(Z28, Z30, Z20, Z22)
	DEAL_PAIRS(Z29, Z31, Z21, Z23)
	DEAL_PAIRS(Z16, Z20, Z24, Z28)
	DEAL_PAIRS(Z17, Z21, Z25, Z29)
	DEAL_PAIRS(Z18, Z22, Z26, Z30)
	DEAL_PAIRS(Z19, Z23, Z27, Z31)
	VMOVDQU64 shuffles_toRows(DX), Z16
	BLOCKS(STORE_ROWS, stored)
	RET
