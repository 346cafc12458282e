//go:build !purego

#include "textflag.h"

// Transposition with AVX2, by the exchanges of swapQuadrants on four words at once.

// runs has alternate runs of 16, 8, 4, 2 and 1 bits, and then the bits that
// change places between the two rows of a word. Past them lies an empty vector.
DATA runs<>+0(SB)/8, $0x0000FFFF0000FFFF
DATA runs<>+8(SB)/8, $0x00FF00FF00FF00FF
DATA runs<>+16(SB)/8, $0x0F0F0F0F0F0F0F0F
DATA runs<>+24(SB)/8, $0x3333333333333333
DATA runs<>+32(SB)/8, $0x5555555555555555
DATA runs<>+40(SB)/8, $0x00000000AAAAAAAA
GLOBL runs<>(SB), RODATA|NOPTR, $96

#define MASKS(first) \
	VPBROADCASTQ runs<>+first(SB), Y12; \
	VPBROADCASTQ runs<>+first+8(SB), Y13; \
	VPBROADCASTQ runs<>+first+16(SB), Y14; \
	VPBROADCASTQ runs<>+first+24(SB), Y11

#define EXCHANGE(side, mask, a, b) \
	VPSRLQ $side, a, Y4; \
	VPXOR  b, Y4, Y4; \
	VPAND  mask, Y4, Y4; \
	VPXOR  Y4, b, b; \
	VPSLLQ $side, Y4, Y4; \
	VPXOR  Y4, a, a

// An exchange of whole lanes of 32 or 16 bits is a blend.
#define BLEND(INSTRUCTION, LEFT, RIGHT, side, a, b) \
	LEFT        $side, b, Y4; \
	RIGHT       $side, a, Y5; \
	INSTRUCTION $0xAA, Y4, a, a; \
	INSTRUCTION $0x55, Y5, b, b

// TURN transposes Y0 to Y3 as a square of words, so that neighbours lie in different vectors.
#define TURN \
	VPUNPCKLQDQ Y1, Y0, Y4; \
	VPUNPCKHQDQ Y1, Y0, Y5; \
	VPUNPCKLQDQ Y3, Y2, Y6; \
	VPUNPCKHQDQ Y3, Y2, Y7; \
	VINSERTI128 $1, X6, Y4, Y0; \
	VINSERTI128 $1, X7, Y5, Y1; \
	VPERM2I128  $0x31, Y6, Y4, Y2; \
	VPERM2I128  $0x31, Y7, Y5, Y3

// SIXTEEN makes the four exchanges among the words at SI, the first of the given side.
#define SIXTEEN(side) \
	VMOVDQU (SI), Y0; \
	VMOVDQU 32(SI), Y1; \
	VMOVDQU 64(SI), Y2; \
	VMOVDQU 96(SI), Y3; \
	EXCHANGE(side, Y12, Y0, Y2); \
	EXCHANGE(side, Y12, Y1, Y3); \
	EXCHANGE(side/2, Y13, Y0, Y1); \
	EXCHANGE(side/2, Y13, Y2, Y3); \
	TURN; \
	EXCHANGE(side/4, Y14, Y0, Y2); \
	EXCHANGE(side/4, Y14, Y1, Y3); \
	EXCHANGE(side/8, Y11, Y0, Y1); \
	EXCHANGE(side/8, Y11, Y2, Y3); \
	TURN

#define WITHIN(a, at) \
	VPSRLQ  $31, a, Y4; \
	VPXOR   a, Y4, Y4; \
	VPAND   Y12, Y4, Y4; \
	VPXOR   Y4, a, a; \
	VPSLLQ  $31, Y4, Y4; \
	VPXOR   Y4, a, a; \
	VMOVDQU a, at(DI)

TEXT ·transpose32AVX2(SB), NOSPLIT, $0-16
	MOVQ         dst+0(FP), DI
	MOVQ         m+8(FP), SI
	MASKS(0)
	SIXTEEN(16)
	VPBROADCASTQ runs<>+40(SB), Y12
	WITHIN(Y0, 0)
	WITHIN(Y1, 32)
	WITHIN(Y2, 64)
	WITHIN(Y3, 96)
	VZEROUPPER
	RET

// ROWS loads four rows, or the empty vector at R9 if they lie past the end, R8.
#define ROWS(at, to) \
	LEAQ    at(DX), AX; \
	CMPQ    AX, R8; \
	CMOVQCC R9, AX; \
	VMOVDQU (AX), to

TEXT ·transpose64AVX2(SB), NOSPLIT, $512-24
	MOVQ dst+0(FP), DI
	MOVQ m+8(FP), DX
	MOVQ rows+16(FP), CX
	LEAQ (DX)(CX*8), R8
	LEAQ runs<>+64(SB), R9
	XORL BX, BX

apart:
	ROWS(0, Y0)
	ROWS(128, Y1)
	ROWS(256, Y2)
	ROWS(384, Y3)
	BLEND(VPBLENDD, VPSLLQ, VPSRLQ, 32, Y0, Y2)
	BLEND(VPBLENDD, VPSLLQ, VPSRLQ, 32, Y1, Y3)
	BLEND(VPBLENDW, VPSLLD, VPSRLD, 16, Y0, Y1)
	BLEND(VPBLENDW, VPSLLD, VPSRLD, 16, Y2, Y3)
	VMOVDQU Y0, (SP)(BX*1)
	VMOVDQU Y1, 128(SP)(BX*1)
	VMOVDQU Y2, 256(SP)(BX*1)
	VMOVDQU Y3, 384(SP)(BX*1)
	ADDQ    $32, DX
	ADDQ    $32, BX
	CMPQ    BX, $128
	JNE     apart

	MOVQ SP, SI
	MASKS(8)

near:
	SIXTEEN(8)
	VMOVDQU Y0, (DI)
	VMOVDQU Y1, 32(DI)
	CMPQ    CX, $8
	JEQ     done
	VMOVDQU Y2, 64(DI)
	VMOVDQU Y3, 96(DI)
	ADDQ    $128, SI
	ADDQ    $128, DI
	SUBQ    $16, CX
	JNE     near

done:
	VZEROUPPER
	RET
