/* A store with a fake clock and fixed seeds, and short ways to fill it. Keys are named by number,
 * and most calls take a range of them. */
#pragma once

#include "base/buffer.h"
#include "store/edit.h"
#include "store/store.h"
#include "support/fake_clock.h"

typedef struct {
    Store *store;
    Db *db; /* the one that the calls below use; at first, database 0 */
    FakeClock clock;
    Heap heap;
    Random random;
    HashSeed seed;
    bool recording;
    Buffer events; /* while recording: "set 0 name;" for a key, "replace 0 1;" for a database */
    Heap scratch;
    Slabs slabs; /* report the waste below, and move every block that they are offered */
    Waste waste;
    int purges;
} Fixture;

/* From `first` up to, but not including, `end`. */
typedef struct {
    int first;
    int end;
} Keys;

#define KEYS(first, end) ((Keys){first, end})

/* It has no memory limit yet. */
Fixture *fixture_create(const char *policy);

/* Fails the test unless the store gives back all its memory. */
void fixture_destroy(Fixture *fixture);

void fixture_set_policy(Fixture *fixture, const char *policy);
void fixture_set_limit(Fixture *fixture, size_t bytes);
void fixture_protect(Fixture *fixture, const char *prefixes);

Edit fixture_open(Fixture *fixture, const char *name);

/* Writes a value of 100 bytes, with no regard to the limit. A `ttl_ms` of 0 is none. */
void fixture_put(Fixture *fixture, Keys keys, int64_t ttl_ms);

/* The same, but makes room before each key as a command does. */
void fixture_put_within_limit(Fixture *fixture, Keys keys, int64_t ttl_ms);

/* Looks a key up by number. */
const robj *fixture_find(Fixture *fixture, int number, Access access);
void fixture_read(Fixture *fixture, Keys keys, int times);

/* How many are in memory, expired or not. Disturbs nothing. */
int fixture_count_held(Fixture *fixture, Keys keys);

/* Moves the clock and ticks, but does no work. */
void fixture_advance_ms(Fixture *fixture, int64_t milliseconds);

/* Does all the background work, and returns how many slices it took. */
int fixture_work(Fixture *fixture);
