/* Numbers to and from text, in the forms that the protocol uses. */
#pragma once

#include "base/slice.h"

#include <stdint.h>

enum {
    NUMBER_INTEGER_TEXT_MAX = 21,
    NUMBER_DOUBLE_TEXT_MAX = 32,
    NUMBER_LONG_DOUBLE_TEXT_MAX = 5 * 1024,
};

/* Accepts only the canonical form: no spaces, no plus sign, no leading zero, no "-0". */
bool number_parse_integer(Slice text, int64_t *value);

/* Accepts any run of digits that fits. */
bool number_parse_unsigned(Slice text, uint64_t *value);

/* These accept what strtod() does, infinities included, except for leading spaces, trailing bytes,
 * NaN, values that overflow or round to zero, and texts of NUMBER_LONG_DOUBLE_TEXT_MAX or more. */
bool number_parse_double(Slice text, double *value);
bool number_parse_long_double(Slice text, long double *value);

/* For a number that is only compared, such as the end of a range. Unlike above, an empty text is 0,
 * a value may overflow or round to zero, and hexadecimal is refused. */
bool number_parse_comparand(Slice text, double *value);

/* Each writes at the start of `text` and returns what it wrote, with no NUL promised. */
Slice number_format_integer(char text[NUMBER_INTEGER_TEXT_MAX], int64_t value);
Slice number_format_unsigned(char text[NUMBER_INTEGER_TEXT_MAX], uint64_t value);

/* Text that reads back as the same double, as Redis writes a score; or "inf", "-inf" or "nan". */
Slice number_format_double(char text[NUMBER_DOUBLE_TEXT_MAX], double value);

/* Plain decimals, rounded to 17 places, without trailing zeros. */
Slice number_format_long_double(char text[NUMBER_LONG_DOUBLE_TEXT_MAX], long double value);
