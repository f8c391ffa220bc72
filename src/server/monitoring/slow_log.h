/* The latest commands that ran for long, as SLOWLOG shows them. */
#pragma once

#include "base/buffer.h"
#include "base/ring.h"
#include "server/call.h"

typedef struct {
    Ring link;
    int64_t id;
    int64_t unix_seconds;
    int64_t duration_us;
    size_t word_count;
    char *address; /* these two are empty for a script's command */
    char *client_name;
    Buffer text;   /* the words, shortened, one after another */
    size_t ends[]; /* where each ends in the text */
} SlowEntry;

typedef struct {
    Ring entries; /* oldest first */
    size_t length;
    int64_t next_id;
    Heap *heap;
} SlowLog;

void slow_log_init(SlowLog *log, Heap *heap);

/* Adds a call that has just ended, and keeps to `slowlog-max-len`. */
void slow_log_add(SlowLog *log, const Call *call, int64_t duration_us);

/* Drops the oldest entries until at most `length` are left. */
void slow_log_trim(SlowLog *log, size_t length);

Slice slow_entry_word(const SlowEntry *entry, size_t index);
