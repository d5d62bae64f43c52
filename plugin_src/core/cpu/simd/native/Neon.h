#pragma once

// The operations of Native.h in NEON, for 64-bit ARM.

#include "core/cpu/simd/native/Registers.h"

namespace dpde::cpu::DPDE_VARIANT::native {

DPDE_INLINE unsigned bitsOf(Mask a) { return vaddvq_u32(Unsigneds(a) & Unsigneds{1, 2, 4, 8}); }
DPDE_INLINE Floats blend(Mask m, Floats yes, Floats no) { return vbslq_f32(Unsigneds(m), yes, no); }
template <int Half> DPDE_INLINE Doubles blendHalf(Mask m, Doubles yes, Doubles no) {
    return vbslq_f64(Longs(Half == 0 ? vzip1q_s32(m, m) : vzip2q_s32(m, m)), yes, no);
}
DPDE_INLINE Mask isPositive(Doubles low, Doubles high) {
    return vuzp1q_s32(Mask(vcgtzq_f64(low)), Mask(vcgtzq_f64(high)));
}
DPDE_INLINE int countOf(Mask m) { return -vaddvq_s32(m); }
DPDE_INLINE Ints compress(Mask m, Ints x) {
    const Ints bytes = load<Ints>(laneLists.lanes[bitsOf(m)]) * 0x04040404 + 0x03020100;
    return Ints(vqtbl1q_u8(uint8x16_t(x), uint8x16_t(bytes)));
}
DPDE_INLINE int lowest(Ints x) { return vminvq_s32(x); }
DPDE_INLINE Ints loadShorts(const std::uint16_t* address) { return Ints(vmovl_u16(vld1_u16(address))); }
template <int Half> DPDE_INLINE Ints interleave(Ints a, Ints b) {
    return Half == 0 ? vzip1q_s32(a, b) : vzip2q_s32(a, b);
}

// Callers rely on getting b where either is NaN, as on x86. No minimum or maximum of NEON's does that.
DPDE_INLINE Floats minimum(Floats a, Floats b) { return blend(less(a, b), a, b); }
DPDE_INLINE Floats maximum(Floats a, Floats b) { return blend(less(b, a), a, b); }
DPDE_INLINE Floats squareRoot(Floats x) { return vsqrtq_f32(x); }
DPDE_INLINE Longs multiplyLowHalves(Longs a, Longs b) { return vmull_u32(vmovn_u64(a), vmovn_u64(b)); }
template <int Half> DPDE_INLINE Doubles widenHalf(Floats x) {
    return Half == 0 ? vcvt_f64_f32(vget_low_f32(x)) : vcvt_high_f64_f32(x);
}
DPDE_INLINE Floats narrow(Doubles low, Doubles high) { return vcvt_high_f32_f64(vcvt_f32_f64(low), high); }
DPDE_INLINE Ints gather(const int* table, Ints index) {
    return Ints{table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
}

template <class Address> DPDE_INLINE Floats loadQuads(Address addressOf) { return load<Quad>(addressOf(0)); }
template <class Address> DPDE_INLINE void storeQuads(Floats x, Address addressOf) { store(addressOf(0), x); }
DPDE_INLINE Floats zipLow(Floats a, Floats b) { return vzip1q_f32(a, b); }
DPDE_INLINE Floats zipHigh(Floats a, Floats b) { return vzip2q_f32(a, b); }
DPDE_INLINE Doubles zipLow(Doubles a, Doubles b) { return vzip1q_f64(a, b); }
DPDE_INLINE Doubles zipHigh(Doubles a, Doubles b) { return vzip2q_f64(a, b); }

} // namespace dpde::cpu::DPDE_VARIANT::native
