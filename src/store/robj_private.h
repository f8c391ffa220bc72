/* Making, changing and freeing an robj. Private to the store. Functions that return an robj may
 * have moved it, and return NULL, leaving it as it was, if the system refuses a large value. */
#pragma once

#include "store/robj.h"

/* For a string or a packed collection. The bytes and the stamp are left for the caller to fill. */
robj *robj_create(Heap *heap, ValueType type, Slice key, size_t length, int64_t deadline_ms);

/* Takes over the structure. The stamp is left for the caller to fill. */
robj *robj_create_structure(Heap *heap, ValueType type, Slice key, Structure *structure,
                            int64_t deadline_ms);

/* With the same value and deadline. The stamp is left for the caller to fill. */
robj *robj_copy(const Supplies *supplies, const robj *source, Slice key);

/* Turns a string into another of that length where it lies, if it would take the same block.
 * The bytes are left for the caller to fill. */
bool robj_try_reuse(robj *object, size_t length, int64_t deadline_ms);

/* Gives the bytes a new length, keeping as many as fit, and makes them safe to write. */
robj *robj_resize(Heap *heap, robj *object, size_t length);

char *robj_string_bytes(robj *object);

/* These two never fail, and never copy a large value. */
robj *robj_set_deadline(Heap *heap, robj *object, int64_t deadline_ms);
robj *robj_set_key(Heap *heap, robj *object, Slice key);

/* Offers the object's blocks, but not a structure's, and returns where it is now. */
robj *robj_relocate(robj *object, Mover *mover);

void robj_set_stamp(robj *object, Stamp stamp);

/* Has a blob or a structure charge `heap` from now on. Moves no bytes between the accounts. */
void robj_set_heap(robj *object, Heap *heap);

void robj_free(Heap *heap, robj *object);

/* Frees all but the structure, if there is one, which it returns. */
Structure *robj_free_shell(Heap *heap, robj *object);

/* Starts to load the rest of a value whose header is already in the processor's cache. */
void robj_prefetch_value(const robj *object);
