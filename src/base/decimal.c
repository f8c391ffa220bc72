#include "base/decimal.h"

#include <stdbool.h>
#include <string.h>

/* bits x 2^exponent */
typedef struct {
    uint64_t bits;
    int exponent;
} Binary;

enum { FIRST_POWER = -348, POWER_STEP = 8 };

/* The leading 64 bits, rounded, of 10^-348, 10^-340 ... 10^340. */
static const uint64_t power_bits[] = {
    0xfa8fd5a0081c0288U, 0xbaaee17fa23ebf76U, 0x8b16fb203055ac76U, 0xcf42894a5dce35eaU,
    0x9a6bb0aa55653b2dU, 0xe61acf033d1a45dfU, 0xab70fe17c79ac6caU, 0xff77b1fcbebcdc4fU,
    0xbe5691ef416bd60cU, 0x8dd01fad907ffc3cU, 0xd3515c2831559a83U, 0x9d71ac8fada6c9b5U,
    0xea9c227723ee8bcbU, 0xaecc49914078536dU, 0x823c12795db6ce57U, 0xc21094364dfb5637U,
    0x9096ea6f3848984fU, 0xd77485cb25823ac7U, 0xa086cfcd97bf97f4U, 0xef340a98172aace5U,
    0xb23867fb2a35b28eU, 0x84c8d4dfd2c63f3bU, 0xc5dd44271ad3cdbaU, 0x936b9fcebb25c996U,
    0xdbac6c247d62a584U, 0xa3ab66580d5fdaf6U, 0xf3e2f893dec3f126U, 0xb5b5ada8aaff80b8U,
    0x87625f056c7c4a8bU, 0xc9bcff6034c13053U, 0x964e858c91ba2655U, 0xdff9772470297ebdU,
    0xa6dfbd9fb8e5b88fU, 0xf8a95fcf88747d94U, 0xb94470938fa89bcfU, 0x8a08f0f8bf0f156bU,
    0xcdb02555653131b6U, 0x993fe2c6d07b7facU, 0xe45c10c42a2b3b06U, 0xaa242499697392d3U,
    0xfd87b5f28300ca0eU, 0xbce5086492111aebU, 0x8cbccc096f5088ccU, 0xd1b71758e219652cU,
    0x9c40000000000000U, 0xe8d4a51000000000U, 0xad78ebc5ac620000U, 0x813f3978f8940984U,
    0xc097ce7bc90715b3U, 0x8f7e32ce7bea5c70U, 0xd5d238a4abe98068U, 0x9f4f2726179a2245U,
    0xed63a231d4c4fb27U, 0xb0de65388cc8ada8U, 0x83c7088e1aab65dbU, 0xc45d1df942711d9aU,
    0x924d692ca61be758U, 0xda01ee641a708deaU, 0xa26da3999aef774aU, 0xf209787bb47d6b85U,
    0xb454e4a179dd1877U, 0x865b86925b9bc5c2U, 0xc83553c5c8965d3dU, 0x952ab45cfa97a0b3U,
    0xde469fbd99a05fe3U, 0xa59bc234db398c25U, 0xf6c69a72a3989f5cU, 0xb7dcbf5354e9beceU,
    0x88fcf317f22241e2U, 0xcc20ce9bd35c78a5U, 0x98165af37b2153dfU, 0xe2a0b5dc971f303aU,
    0xa8d9d1535ce3b396U, 0xfb9b7cd9a4a7443cU, 0xbb764c4ca7a44410U, 0x8bab8eefb6409c1aU,
    0xd01fef10a657842cU, 0x9b10a4e5e9913129U, 0xe7109bfba19c0c9dU, 0xac2820d9623bf429U,
    0x80444b5e7aa7cf85U, 0xbf21e44003acdd2dU, 0x8e679c2f5e44ff8fU, 0xd433179d9c8cb841U,
    0x9e19db92b4e31ba9U, 0xeb96bf6ebadf77d9U, 0xaf87023b9bf0ee6bU,
};

static Binary power_of_ten(int power) {
    int whole_log2 = (power * 1741647) >> 19; /* 1741647 / 2^19 is log2(10) */
    return (Binary){power_bits[(power - FIRST_POWER) / POWER_STEP], whole_log2 - 63};
}

/* A power of ten that scales `number` to have 32 to 60 bits after the binary point. */
static int scaling_power(Binary number) {
    int estimate = (int)(-(number.exponent + 87) * 0.30102999566398114); /* log10(2) */
    int power = FIRST_POWER + (estimate - FIRST_POWER) / POWER_STEP * POWER_STEP;
    while (number.exponent + power_of_ten(power).exponent + 64 < -60) power += POWER_STEP;
    return power;
}

static Binary multiply(Binary a, Binary b) {
    __uint128_t rounded = (__uint128_t)a.bits * b.bits + ((uint64_t)1 << 63);
    return (Binary){(uint64_t)(rounded >> 64), a.exponent + b.exponent + 64};
}

/* A double, and the range of numbers that round to it, all times 2^exponent. */
typedef struct {
    uint64_t low, exact, high;
    int exponent;
} Interval;

static Interval interval_of(double value) {
    const uint64_t hidden_bit = (uint64_t)1 << 52;
    uint64_t raw;
    memcpy(&raw, &value, sizeof raw);
    int biased = (int)(raw >> 52);
    uint64_t bits = raw % hidden_bit + (biased ? hidden_bit : 0);
    int exponent = (biased ? biased : 1) - 1075;

    int shift = __builtin_clzl(bits);
    uint64_t exact = bits << shift;
    uint64_t half_gap = (uint64_t)1 << (shift - 1);
    /* Below a power of two, doubles lie twice as close together. */
    uint64_t half_gap_below = bits == hidden_bit ? half_gap / 2 : half_gap;
    return (Interval){exact - half_gap_below, exact, exact + half_gap, exponent - shift};
}

/* The result is narrowed by the error of the products, so all that lies in it is safe. */
static Interval interval_scaled(Interval interval, Binary factor) {
    Binary low = multiply((Binary){interval.low, interval.exponent}, factor);
    Binary exact = multiply((Binary){interval.exact, interval.exponent}, factor);
    Binary high = multiply((Binary){interval.high, interval.exponent}, factor);
    return (Interval){low.bits + 1, exact.bits, high.bits - 1, exact.exponent};
}

/* A candidate answer. The distances are measured down from the top of the interval. */
typedef struct {
    Decimal decimal;
    uint64_t to_decimal, to_exact, to_low;
    uint64_t unit; /* what one in the last digit is worth */
} Candidate;

/* Cuts the top of the interval off after as few digits as leave it inside. */
static Candidate shortest_in(Interval interval) {
    int point = -interval.exponent;
    uint64_t one = (uint64_t)1 << point;
    Candidate best = {
        .decimal = {interval.high >> point, 0},
        .to_decimal = interval.high % one,
        .to_exact = interval.high - interval.exact,
        .to_low = interval.high - interval.low,
        .unit = one,
    };
    if (best.to_decimal <= best.to_low) {
        for (;;) {
            uint64_t further = best.to_decimal + best.decimal.digits % 10 * best.unit;
            if (best.decimal.digits < 10 || further > best.to_low) return best;
            best.decimal = (Decimal){best.decimal.digits / 10, best.decimal.exponent + 1};
            best.to_decimal = further;
            best.unit *= 10;
        }
    }
    do {
        uint64_t tenfold = best.to_decimal * 10;
        best.decimal.digits = best.decimal.digits * 10 + (tenfold >> point);
        best.decimal.exponent--;
        best.to_decimal = tenfold & (one - 1);
        best.to_exact *= 10;
        best.to_low *= 10;
    } while (best.to_decimal >= best.to_low);
    return best;
}

static bool next_lower_is_closer(const Candidate *best) {
    if (best->to_decimal >= best->to_exact) return false;
    if (best->to_low - best->to_decimal < best->unit) return false;
    uint64_t to_next = best->to_decimal + best->unit;
    return to_next < best->to_exact || to_next - best->to_exact < best->to_exact - best->to_decimal;
}

Decimal decimal_of(double value) {
    Interval interval = interval_of(value);
    int power = scaling_power((Binary){interval.high, interval.exponent});
    Candidate best = shortest_in(interval_scaled(interval, power_of_ten(power)));
    while (next_lower_is_closer(&best)) {
        best.decimal.digits--;
        best.to_decimal += best.unit;
    }
    return (Decimal){best.decimal.digits, best.decimal.exponent - power};
}
