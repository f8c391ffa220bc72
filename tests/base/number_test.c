#include "base/number.h"
#include "base/random.h"
#include "support/test.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

static void check_integer_both_ways(int64_t value) {
    char expected[32];
    char text[NUMBER_INTEGER_TEXT_MAX];
    snprintf(expected, sizeof expected, "%" PRId64, value);
    CHECK_TEXT(number_format_integer(text, value), expected);
    int64_t parsed;
    CHECK(number_parse_integer(slice_of(expected), &parsed));
    CHECK_EQUAL(parsed, value);
    snprintf(expected, sizeof expected, "%" PRIu64, (uint64_t)value);
    CHECK_TEXT(number_format_unsigned(text, (uint64_t)value), expected);
}

TEST(integers_of_every_length_are_written_and_read_back) {
    check_integer_both_ways(INT64_MIN);
    check_integer_both_ways(INT64_MAX);
    for (uint64_t power = 1; power < INT64_MAX; power *= 10) {
        check_integer_both_ways((int64_t)power);
        check_integer_both_ways((int64_t)power - 1);
        check_integer_both_ways(-(int64_t)power);
    }
    Random random = {1};
    for (int i = 0; i < 10000; i++) {
        check_integer_both_ways((int64_t)random_next(&random) >> i % 64);
    }
}

TEST(only_canonical_integers_are_accepted) {
    const char *const refused[] = {"",
                                   "-",
                                   "-0",
                                   "00",
                                   "01",
                                   "-01",
                                   "+1",
                                   " 1",
                                   "1 ",
                                   "1.0",
                                   "1e3",
                                   "--1",
                                   "/",
                                   ":",
                                   "9223372036854775808",
                                   "-9223372036854775809",
                                   "18446744073709551617"};
    int64_t value;
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        if (number_parse_integer(slice_of(refused[i]), &value)) FAIL("accepted %s", refused[i]);
    }
}

TEST(an_unsigned_number_is_any_run_of_digits_that_fits) {
    uint64_t value;
    CHECK(number_parse_unsigned(SLICE("00018446744073709551615"), &value) && value == UINT64_MAX);
    CHECK(!number_parse_unsigned(SLICE("18446744073709551616"), &value));
    CHECK(!number_parse_unsigned(SLICE("184467440737095516150"), &value));
    CHECK(!number_parse_unsigned(SLICE("-1"), &value));
    CHECK(!number_parse_unsigned(SLICE(""), &value));
}

TEST(reals_refuse_padding_nan_and_what_is_out_of_range) {
    const Slice refused[] = {SLICE(""),    SLICE(" 1"), SLICE("1 "),      SLICE("1\0"),
                             SLICE("nan"), SLICE("1e"), SLICE("1e99999"), SLICE("1e-99999")};
    double value;
    long double wide;
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        CHECK(!number_parse_double(refused[i], &value));
        CHECK(!number_parse_long_double(refused[i], &wide));
    }
    CHECK(number_parse_double(SLICE("-inf"), &value) && value == -INFINITY);
    CHECK(number_parse_double(SLICE("5e-324"), &value) && value > 0);
    CHECK(number_parse_long_double(SLICE("+.5"), &wide) && wide == 0.5L);
}

TEST(doubles_are_written_as_redis_writes_scores) {
    const struct {
        double value;
        const char *text;
    } recorded[] = {
        {0.0, "0"},
        {-0.0, "-0"},
        {-2.5, "-2.5"},
        {0.1, "0.1"},
        {0.30000000000000004, "0.30000000000000004"},
        {4e18, "4000000000000000000"},
        {0x1p62, "4611686018427387904"},
        {4611686018427388928.0, "4611686018427389000"},
        {5e18, "5e+18"},
        {1e23, "99999999999999990000000"},
        {1234567890123e7, "12345678901230000000"},
        {1234567890123e8, "1.234567890123e+20"},
        {1e-6, "0.000001"},
        {1e-7, "1e-7"},
        {0.00012345, "1.2345e-4"},
        {0.001234567890123, "0.001234567890123"},
        {1234.12345678, "1234.12345678"},
        {123456.123456789, "1.23456123456789e+5"},
        {5e-324, "5e-324"},
        {DBL_MAX, "1.7976931348623157e+308"},
        {INFINITY, "inf"},
        {-INFINITY, "-inf"},
    };
    char text[NUMBER_DOUBLE_TEXT_MAX];
    for (size_t i = 0; i < COUNT_OF(recorded); i++) {
        CHECK_TEXT(number_format_double(text, recorded[i].value), recorded[i].text);
    }
    CHECK_TEXT(number_format_double(text, NAN), "nan");
}

static void check_reads_back(double value) {
    char text[NUMBER_DOUBLE_TEXT_MAX];
    double parsed;
    CHECK(number_parse_double(number_format_double(text, value), &parsed));
    if (parsed != value) FAIL("%a came back as %a", value, parsed);
}

TEST(every_double_reads_back_as_itself) {
    for (int exponent = -1074; exponent < 1024; exponent++) check_reads_back(ldexp(1, exponent));
    Random random = {2};
    for (int i = 0; i < 50000; i++) {
        uint64_t bits = random_next(&random);
        double value;
        memcpy(&value, &bits, sizeof value);
        if (!isnan(value)) check_reads_back(value);
    }
}

TEST(long_doubles_are_plain_decimals_without_trailing_zeros) {
    char text[NUMBER_LONG_DOUBLE_TEXT_MAX];
    CHECK_TEXT(number_format_long_double(text, 10.5L + 0.1L), "10.6");
    CHECK_TEXT(number_format_long_double(text, 5e3L), "5000");
    CHECK_TEXT(number_format_long_double(text, -1e-30L), "0");
    CHECK_EQUAL(number_format_long_double(text, -LDBL_MAX).length, LDBL_MAX_10_EXP + 2);
}
