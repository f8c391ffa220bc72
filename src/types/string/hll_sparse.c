#include "types/string/hll_sparse.h"

enum {
    RANKED = 0x80,
    LONG_ZEROS = 0x40,
    SHORT_ZEROS_MAX = 64,
    RANKED_LENGTH_MAX = 4,
    RANK_MAX = 32,
};

typedef struct {
    unsigned rank;
    size_t length;
    size_t size; /* in bytes */
} Run;

static size_t size_at(const char *at) {
    return (*at & (RANKED | LONG_ZEROS)) == LONG_ZEROS ? 2 : 1;
}

static inline Run run_at(const char *at) {
    unsigned code = (uint8_t)*at;
    if (code & RANKED) return (Run){((code >> 2) & 0x1f) + 1, (code & 3) + 1, 1};
    if (code & LONG_ZEROS) return (Run){0, ((code & 0x3f) << 8 | (uint8_t)at[1]) + 1, 2};
    return (Run){0, code + 1, 1};
}

/* Returns the bytes written, which are none for a length of 0. */
static size_t write_run(char *at, unsigned rank, size_t length) {
    if (length == 0) return 0;
    if (rank > 0 || length <= SHORT_ZEROS_MAX) {
        *at = (char)((rank > 0 ? RANKED | (rank - 1) << 2 : 0) | (length - 1));
        return 1;
    }
    at[0] = (char)(LONG_ZEROS | (length - 1) >> 8);
    at[1] = (char)(length - 1);
    return 2;
}

void hll_sparse_append_empty(Buffer *header) {
    write_run(buffer_extend(header, 2), 0, HLL_REGISTERS);
}

/* ---- Finding a register ---- */

/* The total length of the eight runs at `at`, or 0 unless each of them takes one byte. */
static size_t length_of_eight(const char *at) {
    const uint64_t each = 0x0101010101010101U;
    uint64_t codes;
    memcpy(&codes, at, sizeof codes);
    uint64_t ranked = (codes >> 7) & each;
    if ((codes >> 6) & each & ~ranked) return 0;
    uint64_t lengths = (codes & (each * 0x3f - ranked * 0x3c)) + each;
    uint64_t pairs = (lengths + (lengths >> 8)) & 0x00ff00ff00ff00ffU;
    return (pairs * 0x0001000100010001U) >> 48;
}

typedef struct {
    size_t offset;   /* of a run in the string */
    size_t previous; /* the offset of the run before; for the first, its own */
    size_t first;    /* the index of its first register */
} Place;

/* The run that holds a register, or the place where whole runs end. Safe on a damaged string. */
static Place seek(Slice hll, size_t index) {
    Place place = {HLL_HEADER_SIZE, HLL_HEADER_SIZE, 0};
    while (place.offset < hll.length) {
        const char *at = hll.data + place.offset;
        size_t left = hll.length - place.offset;
        size_t length = left >= 8 ? length_of_eight(at) : 0;
        if (length > 0 && place.first + length <= index) {
            place = (Place){place.offset + 8, place.offset + 7, place.first + length};
            continue;
        }
        if (size_at(at) > left) break;
        Run run = run_at(at);
        if (place.first + run.length > index) break;
        place = (Place){place.offset + run.size, place.offset, place.first + run.length};
    }
    return place;
}

bool hll_sparse_is_intact(Slice hll) {
    Place end = seek(hll, HLL_REGISTERS);
    return end.offset == hll.length && end.first == HLL_REGISTERS;
}

/* ---- Writing ---- */

static void splice(Buffer *hll, size_t offset, size_t removed, Slice added) {
    size_t tail = hll->length - offset - removed;
    if (added.length > removed) buffer_extend(hll, added.length - removed);
    memmove(hll->data + offset + added.length, hll->data + offset + removed, tail);
    slice_copy(hll->data + offset, added);
    hll->length = offset + added.length + tail;
}

/* Joins equal neighbours near a change. Five steps cover the run before it, the three that it can
 * make and the one after, and leave the very bytes that Redis would. */
static void join_runs(Buffer *hll, size_t offset) {
    for (int step = 0; step < 5 && offset + 1 < hll->length; step++) {
        Run run = run_at(hll->data + offset);
        Run next = run.rank > 0 ? run_at(hll->data + offset + 1) : (Run){0};
        size_t length = run.length + next.length;
        if (run.rank > 0 && next.rank == run.rank && length <= RANKED_LENGTH_MAX) {
            char joined[2];
            splice(hll, offset, 2, (Slice){joined, write_run(joined, run.rank, length)});
        } else {
            offset += run.size;
        }
    }
}

SparseOutcome hll_sparse_raise(Buffer *hll, HllMark mark, uint64_t max_bytes) {
    if (mark.rank > RANK_MAX) return SPARSE_OUTGROWN;
    Place place = seek(buffer_slice(hll), mark.index);
    Run run = run_at(hll->data + place.offset);
    if (run.rank >= mark.rank) return SPARSE_UNCHANGED;

    char pieces[6];
    size_t before = mark.index - place.first;
    size_t size = write_run(pieces, run.rank, before);
    size += write_run(pieces + size, mark.rank, 1);
    size += write_run(pieces + size, run.rank, run.length - before - 1);
    if (size > run.size && hll->length + size - run.size > max_bytes) return SPARSE_OUTGROWN;
    splice(hll, place.offset, run.size, (Slice){pieces, size});
    join_runs(hll, place.previous);
    return SPARSE_RAISED;
}

/* ---- Reading all ---- */

void hll_sparse_merge_into(HllRegisters *registers, Slice hll) {
    uint8_t *ranks = registers->ranks;
    for (size_t offset = HLL_HEADER_SIZE; offset < hll.length;) {
        Run run = run_at(hll.data + offset);
        for (size_t i = 0; run.rank > 0 && i < run.length; i++) {
            if (ranks[i] < run.rank) ranks[i] = (uint8_t)run.rank;
        }
        ranks += run.length;
        offset += run.size;
    }
}

void hll_sparse_tally(HllTally *tally, Slice hll) {
    for (size_t offset = HLL_HEADER_SIZE; offset < hll.length;) {
        Run run = run_at(hll.data + offset);
        tally->with_rank[run.rank] += (uint32_t)run.length;
        offset += run.size;
    }
}

void hll_sparse_describe(Slice hll, Buffer *text) {
    for (size_t offset = HLL_HEADER_SIZE; offset < hll.length;) {
        Run run = run_at(hll.data + offset);
        if (offset > HLL_HEADER_SIZE) buffer_append_byte(text, ' ');
        if (run.rank > 0) {
            buffer_printf(text, "v:%u,%zu", run.rank, run.length);
        } else {
            buffer_printf(text, "%c:%zu", run.size == 2 ? 'Z' : 'z', run.length);
        }
        offset += run.size;
    }
}
