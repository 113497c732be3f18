#include "textflag.h"

// Both kernels hold a tile of sums in registers, three vectors to a row. Each
// turn of the loop loads one row of b and adds its product with each entry of a
// row of a. Rows of a and b are 192 bytes apart.

#define ARGUMENTS \
	MOVQ depth+0(FP), CX \
	MOVQ a+16(FP), SI \
	MOVQ b+24(FP), BX \
	MOVQ c+32(FP), DI \
	MOVQ stride+40(FP), DX \
	SHLQ $3, DX \
	MOVQ DI, AX

// The tile of c is fetched while the sums are made.
#define FETCH \
	PREFETCHT0 (AX) \
	PREFETCHT0 64(AX) \
	PREFETCHT0 128(AX) \
	PREFETCHT0 184(AX) \
	ADDQ DX, AX

#define ZERO(op, s0, s1, s2) \
	op s0, s0, s0 \
	op s1, s1, s1 \
	op s2, s2, s2

#define ROW(offset, x, b0, b1, b2, s0, s1, s2) \
	VBROADCASTSD offset(SI), x \
	VFMADD231PD b0, x, s0 \
	VFMADD231PD b1, x, s1 \
	VFMADD231PD b2, x, s2

#define STORE(width, alpha, s0, s1, s2) \
	VFMADD213PD (DI), alpha, s0 \
	VFMADD213PD width(DI), alpha, s1 \
	VFMADD213PD (2*width)(DI), alpha, s2 \
	VMOVUPD s0, (DI) \
	VMOVUPD s1, width(DI) \
	VMOVUPD s2, (2*width)(DI) \
	ADDQ DX, DI

// func tile8x24(depth int, alpha float64, a, b, c *float64, stride int)
TEXT ·tile8x24(SB), NOSPLIT, $0-48
	ARGUMENTS
	ZERO(VPXORQ, Z0, Z1, Z2)
	FETCH
	ZERO(VPXORQ, Z3, Z4, Z5)
	FETCH
	ZERO(VPXORQ, Z6, Z7, Z8)
	FETCH
	ZERO(VPXORQ, Z9, Z10, Z11)
	FETCH
	ZERO(VPXORQ, Z12, Z13, Z14)
	FETCH
	ZERO(VPXORQ, Z15, Z16, Z17)
	FETCH
	ZERO(VPXORQ, Z18, Z19, Z20)
	FETCH
	ZERO(VPXORQ, Z21, Z22, Z23)
	FETCH

loop:
	VMOVUPD 0(BX), Z24
	VMOVUPD 64(BX), Z25
	VMOVUPD 128(BX), Z26
	PREFETCHT0 2304(SI)
	ROW(0, Z27, Z24, Z25, Z26, Z0, Z1, Z2)
	ROW(8, Z27, Z24, Z25, Z26, Z3, Z4, Z5)
	ROW(16, Z27, Z24, Z25, Z26, Z6, Z7, Z8)
	ROW(24, Z27, Z24, Z25, Z26, Z9, Z10, Z11)
	ROW(32, Z27, Z24, Z25, Z26, Z12, Z13, Z14)
	ROW(40, Z27, Z24, Z25, Z26, Z15, Z16, Z17)
	ROW(48, Z27, Z24, Z25, Z26, Z18, Z19, Z20)
	ROW(56, Z27, Z24, Z25, Z26, Z21, Z22, Z23)
	ADDQ $192, SI
	ADDQ $192, BX
	DECQ CX
	JNZ  loop

	VBROADCASTSD alpha+8(FP), Z27
	STORE(64, Z27, Z0, Z1, Z2)
	STORE(64, Z27, Z3, Z4, Z5)
	STORE(64, Z27, Z6, Z7, Z8)
	STORE(64, Z27, Z9, Z10, Z11)
	STORE(64, Z27, Z12, Z13, Z14)
	STORE(64, Z27, Z15, Z16, Z17)
	STORE(64, Z27, Z18, Z19, Z20)
	STORE(64, Z27, Z21, Z22, Z23)
	VZEROUPPER
	RET

// func tile4x12(depth int, alpha float64, a, b, c *float64, stride int)
TEXT ·tile4x12(SB), NOSPLIT, $0-48
	ARGUMENTS
	ZERO(VXORPD, Y0, Y1, Y2)
	FETCH
	ZERO(VXORPD, Y3, Y4, Y5)
	FETCH
	ZERO(VXORPD, Y6, Y7, Y8)
	FETCH
	ZERO(VXORPD, Y9, Y10, Y11)
	FETCH

loop:
	VMOVUPD 0(BX), Y12
	VMOVUPD 32(BX), Y13
	VMOVUPD 64(BX), Y14
	PREFETCHT0 2304(SI)
	ROW(0, Y15, Y12, Y13, Y14, Y0, Y1, Y2)
	ROW(8, Y15, Y12, Y13, Y14, Y3, Y4, Y5)
	ROW(16, Y15, Y12, Y13, Y14, Y6, Y7, Y8)
	ROW(24, Y15, Y12, Y13, Y14, Y9, Y10, Y11)
	ADDQ $192, SI
	ADDQ $192, BX
	DECQ CX
	JNZ  loop

	VBROADCASTSD alpha+8(FP), Y15
	STORE(32, Y15, Y0, Y1, Y2)
	STORE(32, Y15, Y3, Y4, Y5)
	STORE(32, Y15, Y6, Y7, Y8)
	STORE(32, Y15, Y9, Y10, Y11)
	VZEROUPPER
	RET
