//go:build !purego

#include "textflag.h"

// The AVX2 kernels for narrow relations. A lane is a row. With no mask registers,
// a pivot's bit is shifted into the sign of each lane, and selects from there.

// laneBits has a bit for each lane's number: in lanes of 16, 32 and 64 bits.
DATA laneBits<>+0(SB)/8, $0x0008000400020001
DATA laneBits<>+8(SB)/8, $0x0080004000200010
DATA laneBits<>+16(SB)/8, $0x0800040002000100
DATA laneBits<>+24(SB)/8, $0x8000400020001000
DATA laneBits<>+32(SB)/8, $0x0000000200000001
DATA laneBits<>+40(SB)/8, $0x0000000800000004
DATA laneBits<>+48(SB)/8, $0x0000002000000010
DATA laneBits<>+56(SB)/8, $0x0000008000000040
DATA laneBits<>+64(SB)/8, $1
DATA laneBits<>+72(SB)/8, $2
DATA laneBits<>+80(SB)/8, $4
DATA laneBits<>+88(SB)/8, $8
GLOBL laneBits<>(SB), RODATA|NOPTR, $96

// PIVOT takes the first pivot out of BX. Y8 gets its row of DX in each lane, and X9
// the shift that brings its bit to the sign.
#define PIVOT(BROADCAST, bytes) \
	TZCNTL    BX, AX; \
	BROADCAST (DX)(AX*bytes), Y8; \
	XORL      $(8*bytes-1), AX; \
	VMOVD     AX, X9; \
	BLSRL     BX, BX

#define GAIN(LEFT, RIGHT, sign, rows, sum) \
	LEFT  X9, rows, Y10; \
	RIGHT $sign, Y10, Y10; \
	VPAND Y8, Y10, Y10; \
	VPOR  Y10, sum, sum

#define GAIN32(a, b, c, d) \
	GAIN(VPSLLD, VPSRAD, 31, Y0, a); \
	GAIN(VPSLLD, VPSRAD, 31, Y1, b); \
	GAIN(VPSLLD, VPSRAD, 31, Y2, c); \
	GAIN(VPSLLD, VPSRAD, 31, Y3, d)

#define LOAD32(from) \
	VMOVDQU (from), Y0; \
	VMOVDQU 32(from), Y1; \
	VMOVDQU 64(from), Y2; \
	VMOVDQU 96(from), Y3

#define STORE32(a, b, c, d, to) \
	VMOVDQU a, (to); \
	VMOVDQU b, 32(to); \
	VMOVDQU c, 64(to); \
	VMOVDQU d, 96(to)

TEXT ·compose16AVX2(SB), NOSPLIT, $0-32
	MOVQ    dst+0(FP), DI
	MOVQ    x+8(FP), SI
	MOVQ    y+16(FP), DX
	MOVQ    via+24(FP), BX
	VMOVDQU (SI), Y0
	VPXOR   X4, X4, X4
	TESTQ   BX, BX
	JEQ     done

next:
	PIVOT(VPBROADCASTW, 2)
	GAIN(VPSLLW, VPSRAW, 15, Y0, Y4)
	JNE next

done:
	VMOVDQU Y4, (DI)
	VZEROUPPER
	RET

TEXT ·compose32AVX2(SB), NOSPLIT, $0-32
	MOVQ  dst+0(FP), DI
	MOVQ  x+8(FP), SI
	MOVQ  y+16(FP), DX
	MOVQ  via+24(FP), BX
	LOAD32(SI)
	VPXOR X4, X4, X4
	VPXOR X5, X5, X5
	VPXOR X6, X6, X6
	VPXOR X7, X7, X7
	TESTQ BX, BX
	JEQ   done

next:
	PIVOT(VPBROADCASTD, 4)
	GAIN32(Y4, Y5, Y6, Y7)
	JNE next

done:
	STORE32(Y4, Y5, Y6, Y7, DI)
	VZEROUPPER
	RET

// The closures store after each pivot, since the next one's row is read from memory.
TEXT ·close16AVX2(SB), NOSPLIT, $0-16
	MOVQ    m+0(FP), DX
	MOVQ    via+8(FP), BX
	TESTQ   BX, BX
	JEQ     done
	VMOVDQU (DX), Y0

next:
	PIVOT(VPBROADCASTW, 2)
	GAIN(VPSLLW, VPSRAW, 15, Y0, Y0)
	VMOVDQU Y0, (DX)
	JNE     next
	VZEROUPPER

done:
	RET

TEXT ·close32AVX2(SB), NOSPLIT, $0-16
	MOVQ  m+0(FP), DX
	MOVQ  via+8(FP), BX
	TESTQ BX, BX
	JEQ   done
	LOAD32(DX)

next:
	PIVOT(VPBROADCASTD, 4)
	GAIN32(Y0, Y1, Y2, Y3)
	STORE32(Y0, Y1, Y2, Y3, DX)
	JNE next
	VZEROUPPER

done:
	RET

// SPREAD stores four rows of from, with Y8 added where picks has the bits of Y9.
#define SPREAD(picks, from, to) \
	VPAND    picks, Y9, Y0; \
	VPCMPEQQ Y9, Y0, Y0; \
	VPAND    Y8, Y0, Y0; \
	VPOR     from, Y0, Y0; \
	VMOVDQU  Y0, to

TEXT ·spread64AVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ y+16(FP), DX
	MOVQ via+24(FP), BX
	JMP  more

next:
	TZCNTQ       BX, AX
	BLSIQ        BX, R8
	BLSRQ        BX, BX
	IMULQ        step+40(FP), AX
	CMPQ         (DX)(AX*8), $0
	JEQ          more
	VPBROADCASTQ (DX)(AX*8), Y8
	VMOVQ        R8, X9
	VPBROADCASTQ X9, Y9
	MOVQ         rows+32(FP), CX

block:
	SPREAD(-32(SI)(CX*8), -32(DI)(CX*8), -32(DI)(CX*8))
	SPREAD(-64(SI)(CX*8), -64(DI)(CX*8), -64(DI)(CX*8))
	SUBQ $8, CX
	JNE  block

more:
	TESTQ BX, BX
	JNE   next
	VZEROUPPER
	RET

// Both set AX to the rows, from Y0 on, that share a bit with AX. Y7 is zero.
#define MEETING16 \
	VMOVD        AX, X8; \
	VPBROADCASTW X8, Y8; \
	VPAND        Y0, Y8, Y8; \
	VPCMPEQW     Y7, Y8, Y8; \
	VEXTRACTI128 $1, Y8, X9; \
	VPACKSSWB    X9, X8, X8; \
	VPMOVMSKB    X8, AX; \
	XORL         $0xFFFF, AX

#define MISSING(rows, missing) \
	VPAND     rows, Y8, Y9; \
	VPCMPEQD  Y7, Y9, Y9; \
	VMOVMSKPS Y9, missing

#define MEETING32 \
	VMOVD        AX, X8; \
	VPBROADCASTD X8, Y8; \
	MISSING(Y0, AX); \
	MISSING(Y1, CX); \
	MISSING(Y2, DX); \
	MISSING(Y3, R8); \
	SHLL         $8, CX; \
	SHLL         $16, DX; \
	SHLL         $24, R8; \
	ORL          CX, AX; \
	ORL          R8, DX; \
	ORL          DX, AX; \
	NOTL         AX

// PEEL drops events that lead to no remaining event. The zero flag is set if none is left.
#define PEEL(MEETING) \
	VPXOR X7, X7, X7; \
	MOVL  $-1, AX; \
next: \
	MOVL AX, BX; \
	MEETING; \
	CMPL AX, BX; \
	JNE  next; \
	VZEROUPPER; \
	TESTL AX, AX

TEXT ·hasCycle16AVX2(SB), NOSPLIT, $0-9
	MOVQ    m+0(FP), SI
	VMOVDQU (SI), Y0
	PEEL(MEETING16)
	SETNE   ret+8(FP)
	RET

TEXT ·hasCycle32AVX2(SB), NOSPLIT, $0-9
	MOVQ  m+0(FP), SI
	LOAD32(SI)
	PEEL(MEETING32)
	SETNE ret+8(FP)
	RET

TEXT ·meeting16AVX2(SB), NOSPLIT, $0-24
	MOVQ    m+0(FP), SI
	MOVQ    set+8(FP), AX
	VMOVDQU (SI), Y0
	VPXOR   X7, X7, X7
	MEETING16
	MOVQ    AX, ret+16(FP)
	VZEROUPPER
	RET

TEXT ·meeting32AVX2(SB), NOSPLIT, $0-24
	MOVQ  m+0(FP), SI
	MOVQ  set+8(FP), AX
	LOAD32(SI)
	VPXOR X7, X7, X7
	MEETING32
	MOVQ  AX, ret+16(FP)
	VZEROUPPER
	RET

TEXT ·meeting64AVX2(SB), NOSPLIT, $0-32
	MOVQ         m+0(FP), SI
	VPBROADCASTQ set+8(FP), Y8
	MOVQ         rows+16(FP), CX
	VPXOR        X7, X7, X7
	MOVQ         $-1, AX

next:
	VPAND     -32(SI)(CX*8), Y8, Y9
	VPCMPEQQ  Y7, Y9, Y9
	VMOVMSKPD Y9, DX
	SHLQ      $4, AX
	ORQ       DX, AX
	SUBQ      $4, CX
	JNE       next
	NOTQ      AX
	MOVQ      AX, ret+24(FP)
	VZEROUPPER
	RET

// OUTER stores rows of SI, with Y8 added in the lanes whose bit of Y9 is in Y7.
#define OUTER(EQUAL, at) \
	VPAND   Y7, Y9, Y0; \
	EQUAL   Y9, Y0, Y0; \
	VPAND   Y8, Y0, Y0; \
	VPOR    at(SI), Y0, Y0; \
	VMOVDQU Y0, at(DI)

TEXT ·outer16AVX2(SB), NOSPLIT, $0-20
	MOVQ         dst+0(FP), DI
	MOVQ         base+8(FP), SI
	VPBROADCASTW from+16(FP), Y7
	VPBROADCASTW to+18(FP), Y8
	VMOVDQU      laneBits<>+0(SB), Y9
	OUTER(VPCMPEQW, 0)
	VZEROUPPER
	RET

TEXT ·outer32AVX2(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         base+8(FP), SI
	VPBROADCASTD from+16(FP), Y7
	VPBROADCASTD to+24(FP), Y8
	VMOVDQU      laneBits<>+32(SB), Y9
	OUTER(VPCMPEQD, 0)
	VPSLLD $8, Y9, Y9
	OUTER(VPCMPEQD, 32)
	VPSLLD $8, Y9, Y9
	OUTER(VPCMPEQD, 64)
	VPSLLD $8, Y9, Y9
	OUTER(VPCMPEQD, 96)
	VZEROUPPER
	RET

TEXT ·outer64AVX2(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         base+8(FP), SI
	VPBROADCASTQ from+16(FP), Y7
	VPBROADCASTQ to+24(FP), Y8
	VMOVDQU      laneBits<>+64(SB), Y9
	MOVQ rows+32(FP), CX

next:
	OUTER(VPCMPEQQ, 0)
	VPSLLQ $4, Y9, Y9
	ADDQ   $32, SI
	ADDQ   $32, DI
	SUBQ   $4, CX
	JNE    next
	VZEROUPPER
	RET
