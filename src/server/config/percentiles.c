/* The value of `latency-tracking-info-percentiles`. */
#include "base/number.h"
#include "server/config/kinds.h"

enum { PERCENTILES_MAX = 100 };

/* To six places, without trailing zeros. */
static void append_percentile(Buffer *list, double percent) {
    buffer_printf(list, "%s%f", list->length ? " " : "", percent);
    while (list->data[list->length - 1] == '0') list->length--;
    if (list->data[list->length - 1] == '.') list->length--;
}

static bool normalize(Slice text, Buffer *list, const char *name, Problem *problem) {
    if (list_count(text) > PERCENTILES_MAX) {
        return problem_set(problem, "at most %d percentiles are allowed", PERCENTILES_MAX);
    }
    for (Slice word; (word = list_next(&text)).length;) {
        double percent;
        if (!number_parse_double(word, &percent)) {
            return problem_set(problem, "Invalid %s parameters", name);
        }
        if (percent < 0 || percent > 100) {
            return problem_set(problem, "%s parameters should sit between [0.0,100.0]", name);
        }
        append_percentile(list, percent);
    }
    return true;
}

static bool percentiles_parse(Settings *settings, const Setting *setting, Slice text,
                              Problem *problem) {
    Buffer list = {.heap = settings->heap};
    bool valid = normalize(text, &list, setting->name, problem) &&
                 text_parse(settings, setting, slice_of(buffer_text(&list)), problem);
    buffer_release(&list);
    return valid;
}

const SettingKind percentiles_kind = {percentiles_parse, text_format,
                                      .shape = "up to 100 numbers from 0 to 100", .owns_text = true,
                                      .is_list = true};
