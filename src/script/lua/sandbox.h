/* A Lua 5.1 state in which untrusted scripts run one after another. It knows nothing of the server.
 * Its memory is counted and capped, its globals and libraries are read-only, and the host can stop
 * any script. docs/sandbox.md has the rules.
 *
 * The cap holds only inside sandbox_compile() and sandbox_run(). Outside them the host may use the
 * Lua API unprotected, as long as it runs no Lua code: use raw access on a script's tables. Inside
 * them, any call that allocates may raise an error, and so jump out of a host's C function. */
#pragma once

#include "base/heap.h"
#include "base/slice.h"

#include <lua5.1/lauxlib.h>
#include <lua5.1/lua.h>
#include <stdint.h>

typedef struct Sandbox Sandbox;

typedef struct {
    size_t memory_limit; /* bytes, for the whole state: compiled scripts count too */
    uint64_t seed;       /* of math.random */

    /* Called every few microseconds of a script's work, so it should do little more than read a
     * clock. It returns NULL to go on, or an error text, which must outlive the run, to abort the
     * script. It must not use the Lua state. May be NULL. */
    const char *(*poll)(void *host);
    void *host;
} SandboxOptions;

typedef enum {
    SANDBOX_OK,
    SANDBOX_ERROR,
    SANDBOX_OUT_OF_MEMORY, /* the error is a string, which no message handler has seen */
    SANDBOX_ABORTED,       /* the error is poll's text, after the message handler */
} SandboxResult;

enum { SANDBOX_MAX_SOURCE_BYTES = 64 * 1024 * 1024 };

Sandbox *sandbox_create(Heap *heap, SandboxOptions options);
void sandbox_destroy(Sandbox *sandbox);

lua_State *sandbox_state(const Sandbox *sandbox);
size_t sandbox_memory(const Sandbox *sandbox);
void sandbox_set_memory_limit(Sandbox *sandbox, size_t bytes);

/* Collects garbage if memory has grown far past an earlier sandbox_memory(). A run does so by
 * itself, but cannot for its arguments and its result. */
void sandbox_tidy(Sandbox *sandbox, size_t used_before);

/* The options' `host`, from the state or any of its coroutines. */
void *sandbox_host(lua_State *lua);

/* ---- Installing */

/* Replaces the table on top of the stack with a read-only view of it. Tables inside it stay as they
 * are, so freeze those first. The host may keep the original and change it. To the raw functions of
 * the C API a view is an empty table. */
void sandbox_freeze(lua_State *lua);

/* The same for a table that is to be a function's environment (lua_setfenv): reading a name that it
 * lacks is an error. */
void sandbox_freeze_environment(lua_State *lua);

/* Pops a value and makes it a global, which scripts cannot assign. Nil removes the global. */
void sandbox_set_global(lua_State *lua, const char *name);

/* ---- Running */

/* Compiles text, never bytecode, under a chunk name such as "@user_script". Pushes the function, or
 * else the error message. A long text is polled like a run. */
SandboxResult sandbox_compile(Sandbox *sandbox, Slice source, const char *name);

/* Pushes a new array of strings. */
void sandbox_push_strings(lua_State *lua, const Slice *strings, size_t count);

/* Sets KEYS and ARGV, until the next run ends. */
void sandbox_set_arguments(Sandbox *sandbox, const Slice *keys, size_t key_count,
                           const Slice *arguments, size_t argument_count);

/* As lua_pcall() with one result: replaces a function and its arguments with the result or the
 * error. `handler` is the stack index of a message handler written in C, or 0. Afterwards it undoes
 * every setting that the script changed. Runs do not nest. */
SandboxResult sandbox_run(Sandbox *sandbox, int argument_count, int handler);

/* For C functions that a script calls: accounts for work worth `steps` Lua instructions, polls the
 * host when that is due, and raises the abort if there is one. */
void sandbox_spend(lua_State *lua, size_t steps);
