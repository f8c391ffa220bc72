/* Finds the decimal digits of a double, by Loitsch's Grisu2. They always read back as the same
 * double, and are the fewest that do for all but about one double in a thousand. Redis uses the
 * same algorithm, so the two agree on those as well. */
#pragma once

#include <stdint.h>

/* digits x 10^exponent */
typedef struct {
    uint64_t digits;
    int exponent;
} Decimal;

/* `value` is finite and above zero. */
Decimal decimal_of(double value);
