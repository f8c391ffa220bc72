/* The packed form of a hash: a run of records, each of two or three strings of pack.h. Private to
 * the hash; hash.h says what the functions do.
 *
 *   FLAVOR_PLAIN   | name | value |              in the order of their arrival
 *   FLAVOR_TIMED   | name | value | deadline |   the earliest deadline first, and so any due fields
 */
#pragma once

#include "types/hash/hash.h"
#include "types/pack.h"

/* No deadline is packed as 0, which takes one byte. */
static inline PackItem hash_pack_deadline(int64_t deadline_ms) {
    return pack_integer_item(deadline_ms == NO_DEADLINE ? 0 : deadline_ms);
}

/* Moves past it. */
static inline int64_t hash_unpack_deadline(const char **at) {
    int64_t deadline_ms = 0;
    pack_read_integer(at, &deadline_ms);
    return deadline_ms ? deadline_ms : NO_DEADLINE;
}

bool hash_packed_find(Collection hash, Slice name, HashField *field);
void hash_packed_at(Collection hash, size_t index, HashField *field);
void hash_packed_visit(Collection hash, HashVisitor *visit, void *context);

/* These know nothing of the limits on packing. */
bool hash_packed_set(Holder *holder, Slice name, Slice value, int64_t deadline_ms);
bool hash_packed_delete(Holder *holder, Slice name);

void hash_packed_allow_deadlines(Holder *holder);
void hash_packed_set_deadline(Holder *holder, Slice name, int64_t deadline_ms);
int64_t hash_packed_earliest_deadline(Collection hash);
size_t hash_packed_expire(Holder *holder, int64_t now_ms, size_t limit, HashVisitor *visit,
                          void *context);
