#include "policy/classic/sketch.h"

/*   id:  | 4 bits unused | 4 x 5: a counter in each row | 40: the block | */
enum {
    ROWS = 4,
    COLUMN_BITS = 5,
    BLOCK_BITS = 40,
    COUNTER_MAX = 15,
    KEYS_PER_BLOCK = 8,
    REQUESTS_PER_KEY = 10,
};

/* All of a key's counters are in one block. A byte holds two. */
typedef struct {
    uint8_t rows[ROWS][(1 << COLUMN_BITS) / 2];
} Block;

_Static_assert(sizeof(Block) == 64, "a block is a cache line");

typedef struct {
    uint8_t *byte;
    unsigned shift;
} Counter;

/* Linear hashing: a new block takes half the keys of one other, and no other key moves. */
static Block *block_of(const Sketch *sketch, KeyId id) {
    size_t length = sketch->blocks.length;
    size_t mask = SIZE_MAX >> __builtin_clzl(length);
    size_t index = id & mask;
    return paged_array_at(&sketch->blocks, sizeof(Block), index < length ? index : id & mask >> 1);
}

static Counter counter_of(Block *block, KeyId id, unsigned row) {
    unsigned column = (id >> (BLOCK_BITS + row * COLUMN_BITS)) % (1 << COLUMN_BITS);
    return (Counter){&block->rows[row][column / 2], column % 2 * 4};
}

static unsigned counter_value(Counter counter) {
    return (unsigned)*counter.byte >> counter.shift & COUNTER_MAX;
}

void sketch_fit(Sketch *sketch, Heap *heap, size_t key_count) {
    size_t wanted = (key_count + KEYS_PER_BLOCK - 1) / KEYS_PER_BLOCK;
    if (sketch->blocks.length < wanted) {
        *(Block *)paged_array_push(&sketch->blocks, sizeof(Block), heap) = (Block){0};
    }
    while (sketch->blocks.length > wanted + wanted / 4) {
        paged_array_pop(&sketch->blocks, sizeof(Block), heap);
    }
}

static void age_next_block(Sketch *sketch) {
    if (sketch->next_to_age >= sketch->blocks.length) sketch->next_to_age = 0;
    uint8_t *bytes = paged_array_at(&sketch->blocks, sizeof(Block), sketch->next_to_age++);
    for (size_t i = 0; i < sizeof(Block); i++) bytes[i] = bytes[i] >> 1 & 0x77;
}

/* Only the key's lowest counters rise: the others are too high already, through other keys. */
void sketch_count(Sketch *sketch, KeyId id) {
    Block *block = block_of(sketch, id);
    unsigned estimate = sketch_estimate(sketch, id);
    for (unsigned row = 0; row < ROWS && estimate < COUNTER_MAX; row++) {
        Counter counter = counter_of(block, id, row);
        if (counter_value(counter) == estimate) *counter.byte += (uint8_t)(1 << counter.shift);
    }
    if (++sketch->requests < KEYS_PER_BLOCK * REQUESTS_PER_KEY) return;
    sketch->requests = 0;
    age_next_block(sketch);
}

unsigned sketch_estimate(const Sketch *sketch, KeyId id) {
    Block *block = block_of(sketch, id);
    unsigned lowest = COUNTER_MAX;
    for (unsigned row = 0; row < ROWS; row++) {
        unsigned value = counter_value(counter_of(block, id, row));
        if (value < lowest) lowest = value;
    }
    return lowest;
}
