/* Compiled scripts, found by their digests. Those that came with EVAL make way for newer ones;
 * those from SCRIPT LOAD are kept until SCRIPT FLUSH. */
#pragma once

#include "base/problem.h"
#include "base/ring.h"
#include "base/table.h"
#include "script/digest.h"

typedef struct Scripting Scripting;

enum {
    CACHE_PASSING_MAX = 500,
    CACHE_KEPT_MAX = 100000,
    CACHE_SOURCE_BYTES_MAX = 64 * 1024 * 1024, /* for each of the two kinds */
};

typedef enum { SCRIPT_PASSING, SCRIPT_KEPT } Tenure;

typedef struct {
    Digest digest;
    uint32_t flags; /* ScriptFlag */
    int code;       /* the function's place in Lua's registry */
    Tenure tenure;
    size_t source_bytes;
    Ring link; /* in the shelf for its tenure */
} Script;

typedef struct {
    Ring scripts; /* the longest unused first */
    size_t count;
    size_t source_bytes;
} ScriptShelf;

typedef struct {
    Table by_digest;
    ScriptShelf shelves[SCRIPT_KEPT + 1];
} ScriptCache;

void cache_init(ScriptCache *cache, Heap *heap, const HashSeed *seed);

/* NULL if there is none. Finding a script counts as using it. */
Script *cache_find(ScriptCache *cache, const Digest *digest);

/* Finds the script, or compiles and adds it. It is valid until the next call. NULL on failure. */
const Script *cache_add(Scripting *scripting, Slice source, Tenure tenure, Problem *problem);

/* Drops every script, and their Lua state. */
void cache_clear(Scripting *scripting);
