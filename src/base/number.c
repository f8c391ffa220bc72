#include "base/number.h"

#include "base/decimal.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* ---- Reading ---- */

bool number_parse_unsigned(Slice text, uint64_t *value) {
    if (text.length == 0) return false;
    uint64_t total = 0;
    for (size_t i = 0; i < text.length; i++) {
        unsigned digit = (unsigned)(unsigned char)text.data[i] - '0';
        if (digit > 9 || __builtin_mul_overflow(total, 10, &total) ||
            __builtin_add_overflow(total, digit, &total)) {
            return false;
        }
    }
    *value = total;
    return true;
}

bool number_parse_integer(Slice text, int64_t *value) {
    if (text.length == 0) return false;
    bool negative = text.data[0] == '-';
    Slice digits = slice_after(text, negative);
    /* Nineteen digits cannot overflow the unsigned total. */
    if (digits.length == 0 || digits.length > 19) return false;
    if (digits.data[0] == '0' && text.length > 1) return false;

    uint64_t total = 0;
    for (size_t i = 0; i < digits.length; i++) {
        unsigned digit = (unsigned)(unsigned char)digits.data[i] - '0';
        if (digit > 9) return false;
        total = total * 10 + digit;
    }
    if (total > (uint64_t)INT64_MAX + negative) return false;
    *value = (int64_t)(negative ? 0 - total : total);
    return true;
}

/* The C library needs a NUL at the end, and would skip leading spaces. */
static bool copy_for_library(Slice text, char copy[NUMBER_LONG_DOUBLE_TEXT_MAX]) {
    if (text.length == 0 || text.length >= NUMBER_LONG_DOUBLE_TEXT_MAX) return false;
    memcpy(copy, text.data, text.length);
    copy[text.length] = '\0';
    return !isspace((unsigned char)copy[0]);
}

/* Judges what the library has just returned. It also reports ERANGE for a subnormal number. */
static bool is_in_range(int category) {
    if (category == FP_NAN) return false;
    return errno != ERANGE || (category != FP_INFINITE && category != FP_ZERO);
}

bool number_parse_double(Slice text, double *value) {
    int64_t integer;
    if (number_parse_integer(text, &integer)) {
        *value = (double)integer;
        return true;
    }
    char copy[NUMBER_LONG_DOUBLE_TEXT_MAX];
    if (!copy_for_library(text, copy)) return false;
    char *end;
    errno = 0;
    double parsed = strtod(copy, &end);
    if (end != copy + text.length || !is_in_range(fpclassify(parsed))) return false;
    *value = parsed;
    return true;
}

bool number_parse_comparand(Slice text, double *value) {
    int64_t integer = 0;
    if (!text.length || number_parse_integer(text, &integer)) {
        *value = (double)integer;
        return true;
    }
    char copy[NUMBER_LONG_DOUBLE_TEXT_MAX];
    if (!copy_for_library(text, copy) || strpbrk(copy, "xX")) return false;
    char *end;
    *value = strtod(copy, &end);
    return end == copy + text.length && !isnan(*value);
}

bool number_parse_long_double(Slice text, long double *value) {
    char copy[NUMBER_LONG_DOUBLE_TEXT_MAX];
    if (!copy_for_library(text, copy)) return false;
    char *end;
    errno = 0;
    long double parsed = strtold(copy, &end);
    if (end != copy + text.length || !is_in_range(fpclassify(parsed))) return false;
    *value = parsed;
    return true;
}

/* ---- Writing. Each put_ function returns the end of what it wrote. ---- */

static size_t count_digits(uint64_t value) {
    for (size_t count = 1;; count += 4, value /= 10000) {
        if (value < 10) return count;
        if (value < 100) return count + 1;
        if (value < 1000) return count + 2;
        if (value < 10000) return count + 3;
    }
}

static char *put_digits(char *out, uint64_t value) {
    static const char pairs[] = "00010203040506070809101112131415161718192021222324"
                                "25262728293031323334353637383940414243444546474849"
                                "50515253545556575859606162636465666768697071727374"
                                "75767778798081828384858687888990919293949596979899";
    char *end = out + count_digits(value);
    char *cursor = end;
    for (; value >= 10; value /= 100) {
        cursor -= 2;
        memcpy(cursor, pairs + 2 * (value % 100), 2);
    }
    if (cursor != out) *out = (char)('0' + value);
    return end;
}

static char *put_slice(char *out, Slice bytes) {
    memcpy(out, bytes.data, bytes.length);
    return out + bytes.length;
}

static char *put_zeros(char *out, int count) {
    memset(out, '0', (size_t)count);
    return out + count;
}

/* The digits, with a point after the first `whole` of them if any are left. */
static char *put_pointed(char *out, Slice digits, size_t whole) {
    out = put_slice(out, (Slice){digits.data, whole});
    if (whole == digits.length) return out;
    *out++ = '.';
    return put_slice(out, slice_after(digits, whole));
}

/* Chooses between plain and scientific notation just where Redis does. */
static char *put_decimal(char *out, Decimal decimal) {
    char space[NUMBER_INTEGER_TEXT_MAX];
    Slice digits = number_format_unsigned(space, decimal.digits);
    int whole = (int)digits.length + decimal.exponent;
    int magnitude = whole - 1;

    if (decimal.exponent >= 0 && decimal.exponent <= 7) {
        return put_zeros(put_slice(out, digits), decimal.exponent);
    }
    if (decimal.exponent < 0 && (decimal.exponent >= -6 || abs(magnitude) <= 3)) {
        if (whole > 0) return put_pointed(out, digits, (size_t)whole);
        return put_slice(put_zeros(put_slice(out, SLICE("0.")), -whole), digits);
    }
    out = put_pointed(out, digits, 1);
    out = put_slice(out, magnitude < 0 ? SLICE("e-") : SLICE("e+"));
    return put_digits(out, (uint64_t)abs(magnitude));
}

static char *put_double(char *out, double value) {
    if (isnan(value)) return put_slice(out, SLICE("nan"));
    if (signbit(value)) {
        *out++ = '-';
        value = -value;
    }
    if (isinf(value)) return put_slice(out, SLICE("inf"));
    if (value <= 0x1p62 && (double)(int64_t)value == value) return put_digits(out, (uint64_t)value);
    return put_decimal(out, decimal_of(value));
}

static Slice written(const char *start, const char *end) {
    return (Slice){start, (size_t)(end - start)};
}

Slice number_format_integer(char text[NUMBER_INTEGER_TEXT_MAX], int64_t value) {
    if (value >= 0) return written(text, put_digits(text, (uint64_t)value));
    text[0] = '-';
    return written(text, put_digits(text + 1, 0 - (uint64_t)value));
}

Slice number_format_unsigned(char text[NUMBER_INTEGER_TEXT_MAX], uint64_t value) {
    return written(text, put_digits(text, value));
}

Slice number_format_double(char text[NUMBER_DOUBLE_TEXT_MAX], double value) {
    return written(text, put_double(text, value));
}

Slice number_format_long_double(char text[NUMBER_LONG_DOUBLE_TEXT_MAX], long double value) {
    if (!isfinite(value)) return number_format_double(text, (double)value);
    char *end = text + snprintf(text, NUMBER_LONG_DOUBLE_TEXT_MAX, "%.17Lf", value);
    while (end[-1] == '0') end--;
    if (end[-1] == '.') end--;
    if (slice_equal(written(text, end), SLICE("-0"))) end = put_digits(text, 0);
    return written(text, end);
}
