/* What one key should hold, and the requests that change and check it.
 *
 * A value of any type is a run of numbered elements whose bytes follow from a seed, so the model
 * keeps only the ends of the run. Each step is a transaction that starts by asking for the key's
 * deadline, which also tells whether the key was evicted since the last step. */
#pragma once

#include "base/random.h"
#include "wire/session.h"

typedef enum { KIND_STRING, KIND_LIST, KIND_SET, KIND_ZSET, KIND_HASH, KIND_COUNT } Kind;

typedef struct {
    uint32_t number; /* in the key's name */
    bool exists;
    Kind kind;
    uint64_t seed;
    uint32_t element_size; /* the most filler that an element has */
    uint32_t first, end;
    int64_t deadline_ms; /* -1 for none */
    uint32_t timed_end;  /* a hash's fields before this one end at `field_deadline_ms` */
    int64_t field_deadline_ms;
} ModelKey;

typedef enum {
    STEP_REPLACE,     /* with `fresh`, which may have a deadline */
    STEP_GROW,        /* by `count` elements at the end */
    STEP_SHRINK,      /* by `count` elements at the start, leaving at least one; not for strings */
    STEP_TIME,        /* gives the key `deadline_ms` */
    STEP_TIME_FIELDS, /* gives it to a hash's first `count` fields, which are not all of them */
    STEP_RENAME,      /* to `target` */
    STEP_DELETE,
    STEP_READ,
} Action;

/* Steps that are in flight together must not share a key. */
typedef struct {
    Action action;
    ModelKey *key;
    ModelKey *target;
    ModelKey fresh;
    uint32_t count;
    int64_t deadline_ms;
    int64_t sent_ms; /* these two are filled in by step_send() */
    size_t requests;
} Step;

typedef struct {
    uint64_t steps;
    uint64_t refused; /* for lack of memory */
    uint64_t values_checked;
    uint64_t keys_lost; /* found missing before their deadline */
} Tally;

void step_send(Session *session, Step *step);

/* Takes the step's replies, fails the test if they contradict the model, and updates the model. */
void step_finish(Session *session, const Step *step, Tally *tally);

int64_t wall_ms(void);
