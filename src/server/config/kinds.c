#include "server/config/kinds.h"

#include "base/number.h"

#include <inttypes.h>

Slice list_next(Slice *list) {
    while (list->length && list->data[0] == ' ') *list = slice_after(*list, 1);
    Slice word = {list->data, 0};
    while (word.length < list->length && word.data[word.length] != ' ') word.length++;
    if (word.length) *list = slice_after(*list, word.length);
    return word;
}

size_t list_count(Slice list) {
    size_t count = 0;
    while (list_next(&list).length) count++;
    return count;
}

/* ---- Yes or no ---- */

static bool yes_no_parse(Settings *settings, const Setting *setting, Slice text, Problem *problem) {
    bool yes = slice_is(text, "yes");
    if (!yes && !slice_is(text, "no")) {
        return problem_set(problem, "argument must be 'yes' or 'no'");
    }
    *(bool *)setting_field(settings, setting) = yes;
    return true;
}

static void yes_no_format(const void *field, const Setting *setting, Buffer *out) {
    (void)setting;
    buffer_append(out, *(const bool *)field ? SLICE("yes") : SLICE("no"));
}

const SettingKind yes_no_kind = {yes_no_parse, yes_no_format, .shape = "yes, no"};

/* ---- Integers ---- */

static bool fail_range(const Setting *setting, Problem *problem) {
    return problem_set(problem, "argument must be between %" PRId64 " and %" PRIu64 " inclusive",
                       setting->min, setting->max);
}

bool integer_parse(Settings *settings, const Setting *setting, Slice text, Problem *problem) {
    int64_t value;
    if (!number_parse_integer(text, &value)) {
        return problem_set(problem, "argument couldn't be parsed into an integer");
    }
    if (value < setting->min || value > (int64_t)setting->max) return fail_range(setting, problem);
    *(int64_t *)setting_field(settings, setting) = value;
    return true;
}

void integer_format(const void *field, const Setting *setting, Buffer *out) {
    (void)setting;
    buffer_printf(out, "%" PRId64, *(const int64_t *)field);
}

static void integer_describe(const Setting *setting, Buffer *out) {
    buffer_printf(out, "%" PRId64, setting->min);
    if (setting->max >= INT32_MAX) {
        buffer_append(out, SLICE(" or more"));
    } else {
        buffer_printf(out, " to %" PRIu64, setting->max);
    }
}

const SettingKind integer_kind = {integer_parse, integer_format, .describe = integer_describe};

/* ---- Sizes ---- */

bool bytes_parse(Slice text, uint64_t *bytes) {
    static const struct {
        const char *name;
        uint64_t bytes;
    } units[] = {{"", 1},        {"b", 1},        {"k", 1000},       {"kb", 1 << 10},
                 {"m", 1000000}, {"mb", 1 << 20}, {"g", 1000000000}, {"gb", 1 << 30}};
    size_t digits = 0;
    while (digits < text.length && text.data[digits] >= '0' && text.data[digits] <= '9') digits++;
    uint64_t count;
    if (!digits || !number_parse_unsigned((Slice){text.data, digits}, &count)) return false;
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (!slice_is(slice_after(text, digits), units[i].name)) continue;
        return !__builtin_mul_overflow(count, units[i].bytes, bytes);
    }
    return false;
}

void bytes_format_with_unit(uint64_t bytes, Buffer *out) {
    static const char *const units[] = {"", "kb", "mb", "gb"};
    size_t unit = 0;
    for (; bytes && bytes % 1024 == 0 && unit + 1 < COUNT_OF(units); unit++) bytes /= 1024;
    buffer_printf(out, "%" PRIu64 "%s", bytes, units[unit]);
}

static bool size_parse(Settings *settings, const Setting *setting, Slice text, Problem *problem) {
    uint64_t bytes;
    if (!bytes_parse(text, &bytes)) return problem_set(problem, "argument must be a memory value");
    if (bytes < (uint64_t)setting->min || bytes > setting->max) return fail_range(setting, problem);
    *(uint64_t *)setting_field(settings, setting) = bytes;
    return true;
}

static void size_format(const void *field, const Setting *setting, Buffer *out) {
    (void)setting;
    buffer_printf(out, "%" PRIu64, *(const uint64_t *)field);
}

static void size_describe(const Setting *setting, Buffer *out) {
    buffer_append(out, SLICE("size"));
    if (!setting->min) return;
    buffer_append(out, SLICE(", at least "));
    bytes_format_with_unit((uint64_t)setting->min, out);
}

const SettingKind bytes_kind = {size_parse, size_format, .describe = size_describe};

/* ---- One of several words ---- */

/* Empty past the last. */
static Slice choice_at(const Setting *setting, int index) {
    Slice choices = slice_of(setting->choices);
    Slice choice = list_next(&choices);
    for (int i = 0; i < index; i++) choice = list_next(&choices);
    if (choices.length) choice.length--; /* its comma */
    return choice;
}

static bool choice_parse(Settings *settings, const Setting *setting, Slice text, Problem *problem) {
    Slice choice;
    for (int i = 0; (choice = choice_at(setting, i)).length; i++) {
        if (!slice_equal_any_case(text, choice)) continue;
        *(int *)setting_field(settings, setting) = i;
        return true;
    }
    return problem_set(problem, "argument(s) must be one of the following: %s", setting->choices);
}

static void choice_format(const void *field, const Setting *setting, Buffer *out) {
    buffer_append(out, choice_at(setting, *(const int *)field));
}

static void choice_describe(const Setting *setting, Buffer *out) {
    buffer_append(out, slice_of(setting->choices));
}

const SettingKind choice_kind = {choice_parse, choice_format, .describe = choice_describe};

/* ---- Text ---- */

bool text_parse(Settings *settings, const Setting *setting, Slice text, Problem *problem) {
    (void)problem;
    char **field = setting_field(settings, setting);
    char *copy = heap_copy_text(settings->heap, text.length ? text : SLICE(""));
    if (*field) heap_free_text(settings->heap, *field);
    *field = copy;
    return true;
}

void text_format(const void *field, const Setting *setting, Buffer *out) {
    (void)setting;
    buffer_append(out, slice_of(*(char *const *)field));
}

const SettingKind text_kind = {text_parse, text_format, .shape = "text", .owns_text = true};
const SettingKind list_kind = {text_parse, text_format, .shape = "words", .owns_text = true,
                               .is_list = true};
