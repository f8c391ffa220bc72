/* What the parts of the sandbox share. */
#pragma once

#include "script/lua/sandbox.h"

enum {
    STEPS_PER_POLL = 500,
    BYTES_PER_STEP = 16, /* of copying or scanning */
};

/* The state of nrand48(). */
typedef struct {
    unsigned short words[3];
} RandomState;

struct Sandbox {
    lua_State *lua;
    Heap heap;
    SandboxOptions options;
    bool capped;
    bool prepaid;         /* see sandbox_prepay() */
    size_t collect_above; /* bytes in use at which garbage is collected ahead of Lua's schedule */
    size_t steps;         /* spent since the last poll */
    const char *abort;    /* once set, every attempt to catch an error raises this instead */

    /* References into the registry. */
    int globals, keys_name, arguments_name;

    RandomState random;        /* goes on from run to run */
    RandomState seeded_random; /* takes its place for the rest of a run that seeds it */

    /* What the end of this run has to undo. */
    struct {
        bool arguments, collector, json, seed;
    } changed;
};

static inline Sandbox *sandbox_of(lua_State *lua) {
    void *sandbox;
    lua_getallocf(lua, &sandbox);
    return sandbox;
}

/* Bytes that may still be allocated. */
static inline size_t sandbox_room(const Sandbox *sandbox) {
    size_t limit = sandbox->options.memory_limit;
    return limit > sandbox->heap.used ? limit - sandbox->heap.used : 0;
}

/* Raises "not enough memory" unless there is room for `bytes`, if need be after a collection. */
void sandbox_need_room(lua_State *lua, size_t bytes);

/* For a library that would leak if an allocation failed under it. Needs room for `bytes`, then
 * lifts the cap until the next sandbox_spend(), which comes before a script can catch an error. */
void sandbox_prepay(lua_State *lua, size_t bytes);

/* As sandbox_compile(), from inside a run. Returns the status of lua_load(). */
int sandbox_load(lua_State *lua, Slice source, const char *name);

/* Raises a printf-style error, with the script's position, as luaL_error() does. */
_Noreturn void sandbox_fail(lua_State *lua, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

static inline Slice check_slice(lua_State *lua, int index) {
    Slice slice;
    slice.data = luaL_checklstring(lua, index, &slice.length);
    return slice;
}

static inline void push_slice(lua_State *lua, Slice slice) {
    lua_pushlstring(lua, slice.data, slice.length);
}
