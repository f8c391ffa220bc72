#include "insight/sim/monitor.h"

#include "base/number.h"
#include "base/text.h"
#include "base/words.h"

/* Where a command has its keys, and the values that give their sizes. */
typedef enum {
    KEY,               /* GET key ... */
    KEYS,              /* MGET key key ... */
    KEY_VALUE,         /* SET key value ... */
    KEY_TIME_VALUE,    /* SETEX key seconds value */
    KEY_VALUE_PAIRS,   /* MSET key value key value ... */
    KEY_PARTIAL_VALUE, /* HSET key field value ... */
} Shape;

typedef struct {
    Operation operation;
    Shape shape;
    const char *const *commands;
} Group;

#define NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})

static const Group groups[] = {
    {OPERATION_READ, KEY,
     NAMES("get", "getex", "getrange", "strlen", "getbit", "bitcount", "hget", "hmget", "hgetall",
           "hkeys", "hvals", "hlen", "hexists", "lrange", "lindex", "llen", "smembers", "sismember",
           "smismember", "scard", "srandmember", "zrange", "zrevrange", "zrangebyscore",
           "zrevrangebyscore", "zscore", "zmscore", "zrank", "zrevrank", "zcard", "zcount")},
    {OPERATION_WRITE, KEY_VALUE, NAMES("set", "setnx", "getset")},
    {OPERATION_WRITE, KEY_TIME_VALUE, NAMES("setex", "psetex")},
    {OPERATION_READ, KEYS, NAMES("mget", "touch", "sinter", "sunion", "sdiff", "pfcount")},
    {OPERATION_DELETE, KEYS, NAMES("del", "unlink", "getdel")},
    {OPERATION_WRITE, KEY_VALUE_PAIRS, NAMES("mset", "msetnx")},
    {OPERATION_WRITE, KEY_PARTIAL_VALUE,
     NAMES("append", "setrange", "setbit", "incr", "incrby", "incrbyfloat", "decr", "decrby",
           "hset", "hmset", "hsetnx", "hincrby", "hincrbyfloat", "lpush", "rpush", "sadd", "zadd",
           "zincrby", "pfadd")},
};

static const Group *group_of(Slice command) {
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        for (const char *const *name = groups[i].commands; *name; name++) {
            if (slice_is(command, *name)) return &groups[i];
        }
    }
    return NULL;
}

/* ---- The parts of a line ---- */

typedef struct {
    uint64_t second;
    Slice database;
    Words words;
    bool bad_quotes;
} Entry;

static bool parse_start(Slice line, Entry *entry) {
    Slice seconds = text_take_digits(&line);
    if (!number_parse_unsigned(seconds, &entry->second) || entry->second > INT64_MAX) return false;
    if (!text_skip(&line, SLICE(".")) || !text_take_digits(&line).length) return false;
    if (!text_skip(&line, SLICE(" ["))) return false;
    entry->database = text_take_digits(&line);
    const char *end = memmem(line.data, line.length, "] \"", 3);
    if (!entry->database.length || !end) return false;
    entry->words.rest = slice_after(line, (size_t)(end + 1 - line.data));
    return true;
}

bool monitor_recognises(Slice line) {
    Entry entry;
    return parse_start(line, &entry);
}

static bool next_word(Entry *entry, Slice *word) {
    WordsResult result = words_next(&entry->words, word);
    if (result == WORDS_BAD_QUOTES) entry->bad_quotes = true;
    return result == WORDS_FOUND;
}

/* Takes the words that go with a key, and adds their bytes to `size`. False if one is missing. */
static bool take_value(Entry *entry, Shape shape, size_t *size) {
    Slice word;
    if (shape == KEY || shape == KEYS) return true;
    if (shape == KEY_PARTIAL_VALUE) {
        while (next_word(entry, &word)) *size += word.length;
        return true;
    }
    if (shape == KEY_TIME_VALUE && !next_word(entry, &word)) return false;
    if (!next_word(entry, &word)) return false;
    *size += word.length;
    return true;
}

/* The same name in another database is another key. */
static Slice full_name(Monitor *monitor, const Entry *entry, Slice key) {
    monitor->name.length = 0;
    buffer_append(&monitor->name, entry->database);
    buffer_append_byte(&monitor->name, ' ');
    buffer_append(&monitor->name, key);
    return buffer_slice(&monitor->name);
}

static bool add_keys(Monitor *monitor, Entry *entry, const Group *group, Trace *trace,
                     Problem *problem) {
    bool repeats = group->shape == KEYS || group->shape == KEY_VALUE_PAIRS;
    Slice key;
    if (!next_word(entry, &key)) return problem_set(problem, "the command has no key");
    do {
        size_t size = key.length;
        if (!take_value(entry, group->shape, &size)) {
            return problem_set(problem, "the command has a key with no value");
        }
        TraceEvent event = {
            .operation = group->operation,
            .name = full_name(monitor, entry, key),
            .size = group->operation == OPERATION_WRITE ? (uint32_t)size : TRACE_SIZE_UNKNOWN,
            .partial = group->shape == KEY_PARTIAL_VALUE,
            .second = (int64_t)entry->second,
        };
        if (!trace_add(trace, event, problem)) return false;
    } while (repeats && next_word(entry, &key));
    return true;
}

bool monitor_read_line(Monitor *monitor, Slice line, Trace *trace, Problem *problem) {
    if (slice_equal(line, SLICE("OK"))) return true; /* the reply to MONITOR itself */
    Entry entry = {0};
    if (!parse_start(line, &entry)) {
        return problem_set(problem, "expected TIME [DATABASE CLIENT] \"COMMAND\" ..., as "
                                    "redis-cli monitor prints");
    }
    monitor->words.length = 0;
    entry.words.space = buffer_extend(&monitor->words, line.length);

    Slice word;
    const Group *group = next_word(&entry, &word) ? group_of(word) : NULL;
    if (!group) monitor->ignored_commands++;
    bool added = !group || add_keys(monitor, &entry, group, trace, problem);
    while (!entry.bad_quotes && next_word(&entry, &word)) {
    }
    return entry.bad_quotes ? problem_set(problem, "its quotes do not match") : added;
}

void monitor_release(Monitor *monitor) {
    buffer_release(&monitor->words);
    buffer_release(&monitor->name);
}
