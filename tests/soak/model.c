#include "soak/model.h"

#include "base/buffer.h"

#include <inttypes.h>
#include <stdlib.h>
#include <time.h>

enum { MISSING = -2 }; /* as PEXPIRETIME says it */

int64_t wall_ms(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* Its number, then letters. With no filler it is an integer, which has encodings of its own. */
static void write_element(Buffer *out, const ModelKey *key, uint32_t index) {
    buffer_printf(out, "%" PRIu32, index);
    uint64_t bits = random_mix(key->seed + index);
    size_t length = key->element_size - bits % (key->element_size / 4 + 1);
    char *filler = buffer_extend(out, length);
    for (size_t i = 0; i < length; i++) filler[i] = (char)('a' + (((bits >> (i % 59)) + i) & 15));
}

/* ---- Requests ---- */

/* Appends " element" for each, with its number before it if it needs a score or a field. */
static void write_elements(Buffer *out, const ModelKey *key, uint32_t first, uint32_t end) {
    for (uint32_t index = first; index < end; index++) {
        if (key->kind >= KIND_ZSET) buffer_printf(out, " %" PRIu32, index);
        buffer_append_byte(out, key->kind == KIND_STRING ? ',' : ' ');
        write_element(out, key, index);
    }
}

static void write_numbers(Buffer *out, uint32_t first, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) buffer_printf(out, " %" PRIu32, first + i);
}

static void write_growth(Buffer *out, const ModelKey *key, uint32_t first, uint32_t end) {
    static const char *const verbs[] = {"APPEND", "RPUSH", "SADD", "ZADD", "HSET"};
    bool string = key->kind == KIND_STRING;
    buffer_printf(out, "%s key:%u%s", string && !first ? "SET" : verbs[key->kind], key->number,
                  string ? " " : "");
    write_elements(out, key, first, end);
}

static void write_shrinking(Buffer *out, const ModelKey *key, uint32_t count) {
    if (key->kind == KIND_LIST) {
        buffer_printf(out, "LTRIM key:%u %u -1", key->number, count);
    } else if (key->kind == KIND_ZSET) {
        buffer_printf(out, "ZREMRANGEBYRANK key:%u 0 %u", key->number, count - 1);
    } else if (key->kind == KIND_SET) {
        buffer_printf(out, "SREM key:%u", key->number);
        write_elements(out, key, key->first, key->first + count);
    } else {
        buffer_printf(out, "HDEL key:%u", key->number);
        write_numbers(out, key->first, count);
    }
}

static void write_replacement(Buffer *out, const ModelKey *fresh) {
    if (fresh->kind != KIND_STRING) buffer_printf(out, "UNLINK key:%u\n", fresh->number);
    write_growth(out, fresh, 0, fresh->end);
    if (fresh->deadline_ms < 0) return;
    buffer_printf(out, "\nPEXPIREAT key:%u %" PRId64, fresh->number, fresh->deadline_ms);
}

static void write_action(Buffer *out, const Step *step) {
    static const char *const readers[][2] = {{"GET", ""},
                                             {"LRANGE", " 0 -1"},
                                             {"SMEMBERS", ""},
                                             {"ZRANGE", " 0 -1 WITHSCORES"},
                                             {"HGETALL", ""}};
    const ModelKey *key = step->key;
    switch (step->action) {
    case STEP_REPLACE: write_replacement(out, &step->fresh); break;
    case STEP_GROW: write_growth(out, key, key->end, key->end + step->count); break;
    case STEP_SHRINK: write_shrinking(out, key, step->count); break;
    case STEP_TIME:
        buffer_printf(out, "PEXPIREAT key:%u %" PRId64, key->number, step->deadline_ms);
        break;
    case STEP_TIME_FIELDS:
        buffer_printf(out, "HPEXPIREAT key:%u %" PRId64 " FIELDS %u", key->number,
                      step->deadline_ms, step->count);
        write_numbers(out, key->first, step->count);
        break;
    case STEP_RENAME:
        buffer_printf(out, "RENAME key:%u key:%u", key->number, step->target->number);
        break;
    case STEP_DELETE: buffer_printf(out, "DEL key:%u", key->number); break;
    case STEP_READ:
        buffer_printf(out, "%s key:%u%s", readers[key->kind][0], key->number,
                      readers[key->kind][1]);
        break;
    }
}

void step_send(Session *session, Step *step) {
    Heap heap = {0};
    Buffer script = {.heap = &heap};
    buffer_printf(&script, "MULTI\nPEXPIRETIME key:%u\n", step->key->number);
    write_action(&script, step);
    buffer_append(&script, SLICE("\nEXEC"));
    buffer_text(&script);
    step->sent_ms = wall_ms();
    for (char *rest = script.data; rest; step->requests++) {
        session_queue_line(session, strsep(&rest, "\n"));
    }
    buffer_release(&script);
}

/* ---- Replies ---- */

/* Takes the word after the separator that `*text` starts with. */
static Slice take_word(const char **text) {
    if (**text) ++*text;
    Slice word = {*text, strcspn(*text, " ,")};
    *text += word.length;
    return word;
}

static uint32_t number_in(Slice word) {
    return (uint32_t)strtoul(word.data, NULL, 10);
}

/* Checks the next element's bytes, and its field or score. Returns its number. */
static uint32_t take_element(const char **text, const ModelKey *key, Buffer *expected) {
    Slice label = key->kind == KIND_HASH ? take_word(text) : SLICE("");
    Slice element = take_word(text);
    if (key->kind == KIND_ZSET) label = take_word(text);
    uint32_t index = number_in(element);
    if (key->kind >= KIND_ZSET) CHECK_EQUAL(number_in(label), index);
    expected->length = 0;
    write_element(expected, key, index);
    CHECK_TEXT(element, buffer_slice(expected));
    return index;
}

static void check_value(const Step *step, const char *text) {
    ModelKey *key = step->key;
    Heap heap = {0};
    Buffer expected = {.heap = &heap};
    uint32_t count = 0;
    uint64_t digest = 0; /* of the numbers, in any order */
    if (key->kind == KIND_STRING) take_word(&text);
    for (; *text; count++) {
        uint32_t index = take_element(&text, key, &expected);
        if (key->kind != KIND_SET && key->kind != KIND_HASH) CHECK_EQUAL(index, key->first + count);
        digest += random_mix(index + 1);
    }
    buffer_release(&expected);

    if (key->timed_end > key->first && count == key->end - key->timed_end) {
        CHECK(key->field_deadline_ms <= wall_ms());
        key->first = key->timed_end;
    }
    if (key->timed_end > key->first) CHECK(key->field_deadline_ms >= step->sent_ms);
    CHECK_EQUAL(count, key->end - key->first);
    for (uint32_t index = key->first; index < key->end; index++) digest -= random_mix(index + 1);
    CHECK_EQUAL(digest, 0);
}

static void check_presence(const Step *step, int64_t deadline_ms, Tally *tally) {
    ModelKey *key = step->key;
    if (deadline_ms == MISSING) {
        tally->keys_lost += key->exists && (key->deadline_ms < 0 || key->deadline_ms > wall_ms());
        key->exists = false;
        return;
    }
    if (!key->exists) FAIL("key:%u has come back", key->number);
    CHECK_EQUAL(deadline_ms, key->deadline_ms);
    CHECK(deadline_ms < 0 || deadline_ms >= step->sent_ms);
}

static void grow(ModelKey *key, uint32_t count) {
    if (!key->exists) {
        key->exists = true;
        key->first = key->end;
        key->deadline_ms = -1;
    }
    key->end += count;
}

static void rename_key(ModelKey *key, ModelKey *target) {
    uint32_t number = target->number;
    *target = *key;
    target->number = number;
    key->exists = false;
}

static void apply(const Step *step) {
    ModelKey *key = step->key;
    switch (step->action) {
    case STEP_REPLACE: *key = step->fresh; break;
    case STEP_GROW: grow(key, step->count); break;
    case STEP_SHRINK: key->first += step->count; break;
    case STEP_TIME: key->deadline_ms = step->deadline_ms; break;
    case STEP_TIME_FIELDS:
        key->timed_end = key->first + step->count;
        key->field_deadline_ms = step->deadline_ms;
        break;
    case STEP_RENAME:
        if (key->exists) rename_key(key, step->target);
        break;
    case STEP_DELETE: key->exists = false; break;
    case STEP_READ: break;
    }
}

void step_finish(Session *session, const Step *step, Tally *tally) {
    bool refused = false;
    const char *reply = "";
    for (size_t i = 0; i < step->requests; i++) {
        reply = session_next_reply(session).data;
        refused |= reply[0] == '-' && strstr(reply, "OOM ");
    }
    tally->steps++;
    tally->refused += refused;
    if (refused) return;

    char *rest;
    int64_t deadline_ms = strtoll(reply, &rest, 10);
    if (rest == reply) FAIL("EXEC gave \"%s\"", reply);
    check_presence(step, deadline_ms, tally);
    if (step->action == STEP_READ && step->key->exists) {
        check_value(step, rest);
        tally->values_checked++;
    }
    apply(step);
}
