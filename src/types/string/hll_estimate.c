#include "types/string/hll_estimate.h"

#include <math.h>

/* The bits of a hash that decide a rank: q in the paper. */
enum { RANK_SOURCE_BITS = 64 - HLL_INDEX_BITS };

/* Corrects for the share `x` of registers that are still zero: x + the sum of x^(2^k) 2^(k-1). */
static double sigma(double x) {
    if (x == 1) return INFINITY;
    double sum = x;
    double previous;
    double weight = 1;
    do {
        previous = sum;
        x *= x;
        sum += x * weight;
        weight *= 2;
    } while (sum != previous);
    return sum;
}

/* Corrects for registers that are full, of which the share `x` are not. */
static double tau(double x) {
    if (x == 0 || x == 1) return 0;
    double sum = 1 - x;
    double previous;
    double weight = 1;
    do {
        previous = sum;
        x = sqrt(x);
        weight /= 2;
        sum -= (1 - x) * (1 - x) * weight;
    } while (sum != previous);
    return sum / 3;
}

uint64_t hll_estimate_from(const HllTally *tally) {
    const double alpha = 0.5 / M_LN2;
    const double registers = HLL_REGISTERS;
    double sum = registers * tau(1 - tally->with_rank[RANK_SOURCE_BITS + 1] / registers);
    for (size_t rank = RANK_SOURCE_BITS; rank > 0; rank--) sum = (sum + tally->with_rank[rank]) / 2;
    sum += registers * sigma(tally->with_rank[0] / registers);
    double estimate = sum > 0 ? round(alpha * registers * registers / sum) : INFINITY;
    return estimate < 0x1p63 ? (uint64_t)estimate : INT64_MAX;
}

uint64_t hll_estimate(const HllRegisters *registers) {
    /* Neighbours often have the same rank, and would wait for each other in a single tally. */
    enum { LANES = 4 };
    HllTally lanes[LANES] = {0};
    for (size_t index = 0; index < HLL_REGISTERS; index += LANES) {
        for (size_t i = 0; i < LANES; i++) lanes[i].with_rank[registers->ranks[index + i]]++;
    }
    for (size_t rank = 0; rank < COUNT_OF(lanes->with_rank); rank++) {
        for (size_t i = 1; i < LANES; i++) lanes[0].with_rank[rank] += lanes[i].with_rank[rank];
    }
    return hll_estimate_from(&lanes[0]);
}
