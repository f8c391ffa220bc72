/* A stream as the store sees it: something to count, copy, free and compact. */
#include "types/stream/stream_group.h"

static size_t count_entries(const Structure *structure) {
    return ((const Stream *)structure)->length;
}

static bool is_quick_to_free(const Structure *structure) {
    const Stream *stream = (const Stream *)structure;
    size_t blocks = stream->nodes.count;
    const StreamGroup *group;
    for (size_t i = 0; blocks <= STRUCTURE_STEP && (group = stream_group_at(stream, i)); i++) {
        blocks += 1 + group->consumers.count + 2 * (size_t)group->pending.page_count;
    }
    return blocks <= STRUCTURE_STEP;
}

/* ---- Copying ---- */

static void copy_group(Stream *to, const StreamGroup *group) {
    StreamGroup *copy = stream_group_add(to, group->name, group->last_id, group->entries_read);
    const StreamConsumer *consumer;
    for (size_t i = 0; (consumer = stream_consumer_at(group, i)); i++) {
        stream_consumer_add(to, copy, consumer->name, consumer->seen_ms)->active_ms =
            consumer->active_ms;
    }
    PendingWalk walk = stream_pending_walk(group, NULL, STREAM_RANGE_ALL, SIZE_MAX);
    for (const StreamPending *original; (original = stream_pending_next(&walk));) {
        StreamPending pending = *original;
        pending.consumer = stream_consumer_find(copy, original->consumer->name);
        stream_pending_put(to, copy, pending);
    }
}

static Structure *copy_stream(const Structure *structure, const Supplies *supplies) {
    const Stream *stream = (const Stream *)structure;
    Stream *copy = stream_create(supplies);
    Heap *heap = &copy->structure.heap;
    const StreamNodeRecord *record;
    for (size_t i = 0; (record = stream_index_at(&stream->nodes, i)); i++) {
        StreamNodeRecord twin = {record->base, record->newest,
                                 stream_node_copy(record->node, heap)};
        stream_index_insert(&copy->nodes, heap, &twin);
    }
    for (size_t i = 0; i < stream->groups.count; i++) copy_group(copy, stream_group_at(stream, i));
    copy->length = stream->length;
    copy->first_id = stream->first_id;
    copy->last_id = stream->last_id;
    copy->max_deleted_id = stream->max_deleted_id;
    copy->entries_added = stream->entries_added;
    return &copy->structure;
}

/* ---- Freeing ---- */

static bool free_some(Structure *structure, size_t *cursor) {
    (void)cursor;
    Stream *stream = (Stream *)structure;
    for (size_t i = 0; i < STRUCTURE_STEP; i++) {
        const StreamNodeRecord *last = stream_index_last(&stream->nodes);
        if (last) {
            stream_node_free(last->node, &structure->heap);
            stream_index_remove(&stream->nodes, &structure->heap, ID_KEY(last->base));
        } else if (stream->groups.count) {
            stream_group_free_some(stream, stream_group_at(stream, 0));
        } else {
            return true;
        }
    }
    return false;
}

/* ---- Compacting ---- */

/* Where a pass has got to. Groups and consumers count from 1: group 0 stands for the stream's
 * nodes, and consumer 0 for the group's own pending entries. What it cannot count stays in place.
 */
typedef union {
    struct {
        uint32_t rank;
        uint16_t consumer;
        uint16_t group;
    };
    uint64_t cursor;
} Progress;

/* Each of these two moves one page, and returns the rank to go on from, or 0 at the end. */
static uint32_t compact_index(StreamIndex *index, size_t rank, Mover *mover) {
    size_t next = stream_index_relocate(index, rank, mover);
    return next < index->count && next <= UINT32_MAX ? (uint32_t)next : 0;
}

static uint32_t compact_nodes(StreamIndex *nodes, size_t rank, Mover *mover) {
    uint32_t next = compact_index(nodes, rank, mover);
    StreamNodeRecord *record;
    for (size_t i = rank; (!next || i < next) && (record = stream_index_at(nodes, i)); i++) {
        record->node = mover_offer(mover, record->node, record->node->size);
    }
    return next;
}

/* False once the group is done. */
static bool compact_group(StreamGroup *group, Progress *at, Mover *mover) {
    StreamIndex *index = &group->pending;
    if (at->consumer) {
        size_t nth = at->consumer - 1U;
        if (nth >= group->consumers.count) return false;
        if (!at->rank) {
            stream_index_relocate(&group->consumers, nth, mover);
            stream_consumer_relocate(group, nth, mover);
        }
        index = &stream_consumer_at(group, nth)->pending;
    }
    at->rank = compact_index(index, at->rank, mover);
    return at->rank || ++at->consumer;
}

static uint64_t compact(Structure *structure, uint64_t cursor, Mover *mover) {
    Stream *stream = (Stream *)structure;
    Progress at = {.cursor = cursor};
    if (!at.group) {
        at.rank = compact_nodes(&stream->nodes, at.rank, mover);
        if (at.rank) return at.cursor;
    } else {
        StreamGroup *group = stream_group_at(stream, at.group - 1U);
        if (!group) return 0;
        if (compact_group(group, &at, mover)) return at.cursor;
        stream_index_relocate(&stream->groups, at.group - 1U, mover);
        stream_group_relocate(stream, at.group - 1U, mover);
    }
    return (Progress){.group = (uint16_t)(at.group + 1)}.cursor;
}

Stream *stream_create(const Supplies *supplies) {
    static const StructureKind kind = {.encoding = "stream",
                                       .size = sizeof(Stream),
                                       .count = count_entries,
                                       .copy = copy_stream,
                                       .free_some = free_some,
                                       .compact = compact,
                                       .is_quick_to_free = is_quick_to_free};
    Stream *stream = structure_create(&kind, supplies);
    stream->nodes = INDEX_BY_ID(StreamNodeRecord);
    stream->groups = INDEX_BY_NAME(StreamGroupRecord);
    return stream;
}
