#pragma once

#include <cstring>

#include "types.hpp"

namespace mimocore::detail {

// MIMOCORE_LANES lets the tests run the kernels at a width that their CPU does not have.
#ifdef MIMOCORE_LANES
constexpr Index kLanes = MIMOCORE_LANES;
#elif defined(__AVX512F__)
constexpr Index kLanes = 8;
#elif defined(__AVX__)
constexpr Index kLanes = 4;
#else
constexpr Index kLanes = 2;
#endif

/// One vector register of doubles.
using Lanes = double __attribute__((vector_size(sizeof(double) * kLanes)));

// A tile lives in registers only if every loop over it is unrolled and every call inlined.
#define MIMOCORE_INLINE inline __attribute__((always_inline))
#define MIMOCORE_UNROLL _Pragma("GCC unroll 8")

MIMOCORE_INLINE Lanes load(const double* from) {
    Lanes value;
    std::memcpy(&value, from, sizeof value);
    return value;
}

MIMOCORE_INLINE void store(double* to, const Lanes& value) {
    std::memcpy(to, &value, sizeof value);
}

MIMOCORE_INLINE double total(const Lanes& value) {
    double sum = value[0];
    MIMOCORE_UNROLL
    for (Index lane = 1; lane < kLanes; ++lane) sum += value[lane];
    return sum;
}

}  // namespace mimocore::detail
