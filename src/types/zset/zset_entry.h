/* A member of a large sorted set: one block, to which both the table and the tree point.
 *
 *   | score: 8 bytes | length: 1 byte, or 0xff and then 8 bytes | member ... | */
#pragma once

#include "types/zset/zset.h"

typedef struct {
    double score;
    unsigned char bytes[];
} ZsetEntry;

enum { ZSET_ENTRY_LONG = 0xff };

static inline size_t zset_entry_size_for(size_t member_length) {
    size_t length_size = member_length < ZSET_ENTRY_LONG ? 1 : 1 + sizeof member_length;
    return sizeof(ZsetEntry) + length_size + member_length;
}

static inline Slice zset_entry_member(const ZsetEntry *entry) {
    Slice member = {(const char *)entry->bytes + 1, entry->bytes[0]};
    if (member.length == ZSET_ENTRY_LONG) {
        memcpy(&member.length, member.data, sizeof member.length);
        member.data += sizeof member.length;
    }
    return member;
}

static inline ZsetItem zset_entry_item(const ZsetEntry *entry) {
    return (ZsetItem){zset_entry_member(entry), entry->score};
}

static inline size_t zset_entry_size(const ZsetEntry *entry) {
    return zset_entry_size_for(zset_entry_member(entry).length);
}

static inline ZsetEntry *zset_entry_create(Heap *heap, ZsetItem item) {
    size_t length = item.member.length;
    size_t size = zset_entry_size_for(length);
    ZsetEntry *entry = heap_alloc(heap, size);
    entry->score = item.score;
    entry->bytes[0] = length < ZSET_ENTRY_LONG ? (unsigned char)length : ZSET_ENTRY_LONG;
    if (length >= ZSET_ENTRY_LONG) memcpy(entry->bytes + 1, &length, sizeof length);
    slice_copy((char *)entry + size - length, item.member);
    return entry;
}

static inline void zset_entry_free(Heap *heap, ZsetEntry *entry) {
    heap_free(heap, entry, zset_entry_size(entry));
}
