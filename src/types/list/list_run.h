/* A run of packed list elements: the body of a packed list, or one chunk of a long one.
 *
 * An element has its length only in front, which saves a byte on each but leaves no way to step
 * back. A Trail makes up for that: a walk to the last element leaves marks at a half, three
 * quarters, seven eighths ... of the way, and the next walk starts from the latest mark. Going back
 * through a whole chunk so costs about five steps an element. */
#pragma once

#include "types/pack.h"

typedef enum { LIST_HEAD, LIST_TAIL } ListEnd;

/* Only a run of a single element is longer. */
enum { RUN_BYTES_MAX = 8192 };

/* The elements lie between two offsets into `bytes`. */
typedef struct {
    char *bytes;
    uint32_t start;
    uint32_t end;
} Run;

static inline size_t run_length(Run run) {
    return run.end - run.start;
}

/* The offset that lies `count` elements after `offset`. */
size_t run_skip(Run run, size_t offset, size_t count);

/* Removes the `most` elements nearest to one end that equal `item`, and closes the gaps toward
 * `start`. Returns how many it removed. */
size_t run_remove(Run *run, ListEnd end, const PackItem *item, size_t most);

enum { TRAIL_MARKS = 13 };

/* Rising offsets at which elements of one run start. All zeros is an empty trail. */
typedef struct {
    uint16_t count;
    uint16_t marks[TRAIL_MARKS];
} Trail;

/* The offset of the run's last element. */
uint32_t trail_find_last(Trail *trail, Run run);

/* Forgets the marks outside a run that has lost elements at its ends. */
void trail_confine(Trail *trail, Run run);
