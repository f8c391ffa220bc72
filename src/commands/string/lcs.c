/* LCS: the longest common subsequence of two strings.
 *
 * The classic table has a length for each pair of prefixes. Here only one row of lengths is kept,
 * with one bit for each pair to say which way the walk back from the ends should turn. */
#include "commands/families.h"
#include "server/call.h"
#include "server/server.h"

#include <limits.h>

typedef struct {
    bool length_only;
    bool indexes;
    bool with_match_length;
    int64_t least_match_length;
} Options;

typedef struct {
    Slice a;
    Slice b;
    size_t length;      /* of the subsequence */
    uint32_t *row;      /* b.length + 1 lengths; the start of the one block of scratch memory */
    uint8_t *shorten_a; /* a.length x b.length bits: dropping a's last byte beats dropping b's */
    char *subsequence;  /* room for the longest that is possible */
    size_t scratch_size;
} Comparison;

/* A run of bytes that is in both strings. */
typedef struct {
    size_t a_start;
    size_t b_start;
    size_t length;
} Match;

static bool read_string(Call *call, size_t index, Slice *string) {
    const robj *value = call_read_any(call, index);
    if (value && value->type != TYPE_STRING) {
        reply_error(call->reply, "ERR The specified keys must contain string values");
        return false;
    }
    *string = value ? robj_string(value) : SLICE("");
    return true;
}

static bool parse_options(Call *call, Options *options) {
    for (size_t i = 3; i < call->count; i++) {
        Slice option = call->args[i];
        if (slice_is(option, "len")) {
            options->length_only = true;
        } else if (slice_is(option, "idx")) {
            options->indexes = true;
        } else if (slice_is(option, "withmatchlen")) {
            options->with_match_length = true;
        } else if (slice_is(option, "minmatchlen") && i + 1 < call->count) {
            if (!call_integer(call, ++i, &options->least_match_length)) return false;
        } else {
            call_fail_syntax(call);
            return false;
        }
    }
    if (!options->length_only || !options->indexes) return true;
    reply_error(call->reply, "ERR If you want both the length and indexes, please just use IDX.");
    return false;
}

/* Refuses what Redis does, whose table takes four bytes a pair. That bounds the time as well. */
static bool allocate_scratch(Call *call, Comparison *comparison) {
    size_t a_length = comparison->a.length;
    size_t b_length = comparison->b.length;
    size_t pairs;
    if (__builtin_mul_overflow(a_length + 1, b_length + 1, &pairs) ||
        pairs > call->server->settings->proto_max_bulk_len / sizeof(uint32_t)) {
        reply_error(call->reply,
                    "ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len");
        return false;
    }
    size_t row_size = (b_length + 1) * sizeof(uint32_t);
    size_t bits_size = a_length * b_length / CHAR_BIT + 1;
    comparison->scratch_size = row_size + bits_size + (a_length < b_length ? a_length : b_length);
    comparison->row = heap_try_alloc(&call->server->buffers, comparison->scratch_size);
    if (!comparison->row) {
        call_fail_allocation(call);
        return false;
    }
    memset(comparison->row, 0, row_size + bits_size);
    comparison->shorten_a = (uint8_t *)comparison->row + row_size;
    comparison->subsequence = (char *)comparison->shorten_a + bits_size;
    return true;
}

static void compare(Comparison *comparison) {
    Slice a = comparison->a;
    Slice b = comparison->b;
    uint32_t *row = comparison->row;
    size_t pair = 0;
    for (size_t i = 0; i < a.length; i++) {
        uint32_t without_both = 0;
        for (size_t j = 0; j < b.length; j++, pair++) {
            uint32_t without_a = row[j + 1];
            uint32_t without_b = row[j];
            if (a.data[i] == b.data[j]) {
                row[j + 1] = without_both + 1;
            } else if (without_a > without_b) {
                comparison->shorten_a[pair / CHAR_BIT] |= (uint8_t)(1U << (pair % CHAR_BIT));
            } else {
                row[j + 1] = without_b;
            }
            without_both = without_a;
        }
    }
    comparison->length = row[b.length];
}

/* An empty match at the strings' ends, to walk back from. */
static Match match_at_end(const Comparison *comparison) {
    return (Match){comparison->a.length, comparison->b.length, 0};
}

/* Steps to the match before this one. False if there is none. */
static bool match_step_back(const Comparison *comparison, Match *match) {
    size_t i = match->a_start;
    size_t j = match->b_start;
    size_t length = 0;
    while (i > 0 && j > 0) {
        size_t pair = (i - 1) * comparison->b.length + (j - 1);
        if (comparison->a.data[i - 1] == comparison->b.data[j - 1]) {
            i--;
            j--;
            length++;
        } else if (length > 0) {
            break;
        } else if (comparison->shorten_a[pair / CHAR_BIT] & (1U << (pair % CHAR_BIT))) {
            i--;
        } else {
            j--;
        }
    }
    *match = (Match){i, j, length};
    return length > 0;
}

static void reply_subsequence(Reply *reply, const Comparison *comparison) {
    char *start = comparison->subsequence + comparison->length;
    for (Match match = match_at_end(comparison); match_step_back(comparison, &match);) {
        start -= match.length;
        memcpy(start, comparison->a.data + match.a_start, match.length);
    }
    reply_bulk(reply, (Slice){start, comparison->length});
}

static void reply_range(Reply *reply, size_t start, size_t length) {
    reply_array(reply, 2);
    reply_integer(reply, (int64_t)start);
    reply_integer(reply, (int64_t)(start + length - 1));
}

static void reply_indexes(Reply *reply, const Comparison *comparison, const Options *options) {
    Reply matches = reply_draft(reply);
    size_t count = 0;
    for (Match match = match_at_end(comparison); match_step_back(comparison, &match);) {
        if ((int64_t)match.length < options->least_match_length) continue;
        reply_array(&matches, options->with_match_length ? 3 : 2);
        reply_range(&matches, match.a_start, match.length);
        reply_range(&matches, match.b_start, match.length);
        if (options->with_match_length) reply_integer(&matches, (int64_t)match.length);
        count++;
    }
    reply_map(reply, 2);
    reply_text(reply, "matches");
    reply_array(reply, count);
    reply_add_draft(reply, &matches);
    reply_text(reply, "len");
    reply_integer(reply, (int64_t)comparison->length);
}

static void lcs(Call *call) {
    Comparison comparison = {0};
    Options options = {0};
    if (!read_string(call, 1, &comparison.a) || !read_string(call, 2, &comparison.b)) return;
    if (!parse_options(call, &options) || !allocate_scratch(call, &comparison)) return;
    compare(&comparison);
    if (options.indexes) {
        reply_indexes(call->reply, &comparison, &options);
    } else if (options.length_only) {
        reply_integer(call->reply, (int64_t)comparison.length);
    } else {
        reply_subsequence(call->reply, &comparison);
    }
    heap_free(&call->server->buffers, comparison.row, comparison.scratch_size);
}

static const Command commands[] = {
    {"lcs", lcs, .arity = -3, .flags = CMD_READONLY,
     .keys = {KEY_RANGE(1, 2, 1, KEY_RO | KEY_ACCESS)}, .since = "7.0.0",
     .syntax = "key1 key2 [LEN] [IDX] [MINMATCHLEN min-match-len] [WITHMATCHLEN]",
     .summary = "Find the longest subsequence that two strings share."},
    {0},
};

const CommandFamily lcs_family = {"string", ACL_STRING, commands};
