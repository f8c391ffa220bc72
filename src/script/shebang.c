#include "script/shebang.h"

#include "base/text.h"
#include "base/words.h"

#include <ctype.h>

enum { SHEBANG_LENGTH_MAX = 4096, SHOWN_MAX = 256 };

const char *const script_flag_names[SCRIPT_FLAG_NAME_COUNT] = {
    "no-writes", "allow-oom", "allow-stale", "no-cluster", "allow-cross-slot-keys"};

uint32_t script_flag_named(Slice name) {
    for (size_t bit = 0; bit < SCRIPT_FLAG_NAME_COUNT; bit++) {
        if (slice_is(name, script_flag_names[bit])) return 1U << bit;
    }
    return 0;
}

/* ---- The line ---- */

static bool has_shebang(Slice source) {
    return slice_starts_with(source, SLICE("#!"));
}

Slice shebang_skip(Slice source) {
    const char *end = has_shebang(source) ? memchr(source.data, '\n', source.length) : NULL;
    return end ? slice_after(source, (size_t)(end - source.data)) : source;
}

/* Empty if the line does not end. */
static Slice shebang_line(Slice source) {
    return (Slice){source.data, source.length - shebang_skip(source).length};
}

/* Reads the first word. False if the line is too long, or any of its words is badly quoted. */
static bool open_line(Words *words, Slice *engine) {
    if (words->rest.length > SHEBANG_LENGTH_MAX) return false;
    Words trial = *words;
    WordsResult result;
    do {
        result = words_next(&trial, engine);
    } while (result == WORDS_FOUND);
    return result == WORDS_END && words_next(words, engine) == WORDS_FOUND;
}

/* ---- Scripts ---- */

static bool add_flags(Slice list, uint32_t *flags, Problem *problem) {
    for (bool more = list.length > 0; more;) {
        const char *comma = memchr(list.data, ',', list.length);
        Slice name = {list.data, comma ? (size_t)(comma - list.data) : list.length};
        uint32_t flag = script_flag_named(name);
        if (!flag) {
            return problem_set(problem, "Unexpected flag in script shebang: %.*s",
                               SLICE_SHOWN(name, SHOWN_MAX));
        }
        *flags |= flag;
        more = comma != NULL;
        list = slice_after(list, name.length + more);
    }
    return true;
}

bool shebang_of_script(Slice source, uint32_t *flags, Problem *problem) {
    *flags = has_shebang(source) ? 0 : SCRIPT_UNDECLARED;
    if (!has_shebang(source)) return true;
    char space[SHEBANG_LENGTH_MAX];
    Words words = {shebang_line(source), space};
    Slice word;
    if (!words.rest.length) return problem_set(problem, "Invalid script shebang");
    if (!open_line(&words, &word)) return problem_set(problem, "Invalid engine in script shebang");
    if (!slice_equal(word, SLICE("#!lua"))) {
        return problem_set(problem, "Unexpected engine in script shebang: %.*s",
                           SLICE_SHOWN(word, SHOWN_MAX));
    }
    while (words_next(&words, &word) == WORDS_FOUND) {
        if (!text_skip(&word, SLICE("flags="))) {
            return problem_set(problem, "Unknown lua shebang option: %.*s",
                               SLICE_SHOWN(word, SHOWN_MAX));
        }
        if (!add_flags(word, flags, problem)) return false;
    }
    return true;
}

/* ---- Libraries ---- */

bool script_check_name(Slice name, Problem *problem) {
    size_t good = 0;
    while (good < name.length && (isalnum((uint8_t)name.data[good]) || name.data[good] == '_')) {
        good++;
    }
    if (good && good == name.length) return true;
    return problem_set(problem, "Library names can only contain letters, numbers, or "
                                "underscores(_) and must be at least one character long");
}

static bool find_name(Words *words, Slice *name, Problem *problem) {
    Slice label = SLICE("name=");
    bool found = false;
    for (Slice word; words_next(words, &word) == WORDS_FOUND; found = true) {
        if (word.length < label.length ||
            !slice_equal_any_case((Slice){word.data, label.length}, label)) {
            return problem_set(problem, "Invalid metadata value given: %.*s",
                               SLICE_SHOWN(word, SHOWN_MAX));
        }
        if (found) {
            return problem_set(problem,
                               "Invalid metadata value, name argument was given multiple times");
        }
        *name = slice_after(word, label.length);
    }
    return found || problem_set(problem, "Library name was not given");
}

bool shebang_of_library(Slice source, Buffer *name, Problem *problem) {
    if (!has_shebang(source)) return problem_set(problem, "Missing library metadata");
    char space[SHEBANG_LENGTH_MAX];
    Words words = {shebang_line(source), space};
    Slice engine, given = SLICE("");
    if (!open_line(&words, &engine)) return problem_set(problem, "Invalid library metadata");
    if (!find_name(&words, &given, problem) || !script_check_name(given, problem)) return false;
    engine = slice_after(engine, strlen("#!"));
    if (!slice_is(engine, "lua")) {
        return problem_set(problem, "Engine '%.*s' not found", SLICE_SHOWN(engine, SHOWN_MAX));
    }
    buffer_append(name, given);
    return true;
}
