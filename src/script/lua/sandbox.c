#include "script/lua/sandbox_private.h"

#include "script/lua/libraries.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    SOURCE_PIECE_BYTES = 1024,
    LARGE_GROWTH_BYTES = 1024 * 1024,
};

/* ---- Memory */

static void *allocate(void *context, void *block, size_t size, size_t new_size) {
    Sandbox *sandbox = context;
    if (new_size == 0) {
        heap_free(&sandbox->heap, block, size);
        return NULL;
    }
    /* Lua counts on a block always being able to shrink. */
    if (!sandbox->capped || sandbox->prepaid || new_size <= size) {
        return block ? heap_resize(&sandbox->heap, block, size, new_size)
                     : heap_alloc(&sandbox->heap, new_size);
    }
    if (new_size - size > sandbox_room(sandbox)) return NULL;
    return block ? heap_try_resize(&sandbox->heap, block, size, new_size)
                 : heap_try_alloc(&sandbox->heap, new_size);
}

/* Lua waits for its memory to double, and does not collect when an allocation fails. Near the cap
 * that would let garbage fail a script, so collect when half of the remaining room is gone. */
static void plan_collection(Sandbox *sandbox) {
    size_t half = sandbox_room(sandbox) / 2, least = sandbox->options.memory_limit / 16;
    sandbox->collect_above = sandbox->heap.used + (half > least ? half : least);
}

static void collect(lua_State *lua) {
    Sandbox *sandbox = sandbox_of(lua);
    bool capped = sandbox->capped;
    sandbox->capped = false; /* shrinking the table of strings allocates */
    lua_gc(lua, LUA_GCCOLLECT, 0);
    sandbox->capped = capped;
    plan_collection(sandbox);
}

void sandbox_need_room(lua_State *lua, size_t bytes) {
    Sandbox *sandbox = sandbox_of(lua);
    if (bytes <= sandbox_room(sandbox)) return;
    if (bytes <= sandbox->options.memory_limit) {
        sandbox_spend(lua, STEPS_PER_POLL);
        collect(lua);
        if (bytes <= sandbox_room(sandbox)) return;
    }
    /* A refused allocation is the only way to raise Lua's own memory error. */
    lua_newuserdata(lua, SIZE_MAX / 4);
}

void sandbox_prepay(lua_State *lua, size_t bytes) {
    sandbox_need_room(lua, bytes);
    sandbox_of(lua)->prepaid = true;
}

size_t sandbox_memory(const Sandbox *sandbox) {
    return sandbox->heap.used;
}

void sandbox_set_memory_limit(Sandbox *sandbox, size_t bytes) {
    if (bytes == sandbox->options.memory_limit) return;
    sandbox->options.memory_limit = bytes;
    plan_collection(sandbox);
}

/* ---- Errors and polling */

void sandbox_fail(lua_State *lua, const char *format, ...) {
    char message[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    luaL_error(lua, "%s", message);
    __builtin_unreachable();
}

static void poll_host(Sandbox *sandbox) {
    sandbox->steps = 0;
    if (sandbox->abort || !sandbox->options.poll) return;
    sandbox->abort = sandbox->options.poll(sandbox->options.host);
}

void sandbox_spend(lua_State *lua, size_t steps) {
    Sandbox *sandbox = sandbox_of(lua);
    sandbox->prepaid = false;
    sandbox->steps += steps;
    if (sandbox->steps >= STEPS_PER_POLL) poll_host(sandbox);
    if (!sandbox->abort) return;
    lua_pushstring(lua, sandbox->abort);
    lua_error(lua);
}

static void on_instructions(lua_State *lua, lua_Debug *event) {
    (void)event;
    Sandbox *sandbox = sandbox_of(lua);
    if (sandbox->heap.used > sandbox->collect_above) collect(lua);
    sandbox_spend(lua, STEPS_PER_POLL);
}

/* ---- Lifetime */

static int keep_name(lua_State *lua, const char *name) {
    lua_pushstring(lua, name);
    return luaL_ref(lua, LUA_REGISTRYINDEX);
}

Sandbox *sandbox_create(Heap *heap, SandboxOptions options) {
    Sandbox *sandbox = heap_alloc(heap, sizeof *sandbox);
    *sandbox = (Sandbox){.heap = {.parent = heap}, .options = options};
    memcpy(sandbox->random.words, &options.seed, sizeof sandbox->random.words);

    lua_State *lua = sandbox->lua = lua_newstate(allocate, sandbox);
    sandbox->keys_name = keep_name(lua, "KEYS");
    sandbox->arguments_name = keep_name(lua, "ARGV");

    libraries_push_globals(lua);
    lua_pushvalue(lua, -1);
    sandbox->globals = luaL_ref(lua, LUA_REGISTRYINDEX);
    sandbox_freeze_environment(lua);
    lua_pushvalue(lua, -1);
    sandbox_set_global(lua, "_G");
    lua_replace(lua, LUA_GLOBALSINDEX);

    lua_sethook(lua, on_instructions, LUA_MASKCOUNT, STEPS_PER_POLL);
    collect(lua);
    return sandbox;
}

void sandbox_destroy(Sandbox *sandbox) {
    /* Closing then finds the collector at rest, wherever a script left it (CVE-2024-46981). */
    collect(sandbox->lua);
    lua_close(sandbox->lua);
    heap_free(sandbox->heap.parent, sandbox, sizeof *sandbox);
}

lua_State *sandbox_state(const Sandbox *sandbox) {
    return sandbox->lua;
}

void *sandbox_host(lua_State *lua) {
    return sandbox_of(lua)->options.host;
}

void sandbox_set_global(lua_State *lua, const char *name) {
    lua_rawgeti(lua, LUA_REGISTRYINDEX, sandbox_of(lua)->globals);
    lua_insert(lua, -2);
    lua_setfield(lua, -2, name);
    lua_pop(lua, 1);
}

/* ---- Compiling */

typedef struct {
    Slice rest;
    bool started;
} Source;

static const char *read_source(lua_State *lua, void *context, size_t *length) {
    Source *source = context;
    if (!source->started) {
        /* Lua takes a chunk for bytecode by its first byte, so that byte is always a space. */
        source->started = true;
        *length = 1;
        return " ";
    }
    const char *piece = source->rest.data;
    *length = source->rest.length < SOURCE_PIECE_BYTES ? source->rest.length : SOURCE_PIECE_BYTES;
    if (*length == 0) return NULL;
    source->rest = slice_after(source->rest, *length);

    /* Some texts take quadratic time to compile. An abort ends the text early. */
    Sandbox *sandbox = sandbox_of(lua);
    if (source->rest.length) poll_host(sandbox);
    return sandbox->abort ? NULL : piece;
}

int sandbox_load(lua_State *lua, Slice source, const char *name) {
    if (source.length > SANDBOX_MAX_SOURCE_BYTES) {
        lua_pushfstring(lua, "script is longer than %d bytes", SANDBOX_MAX_SOURCE_BYTES);
        return LUA_ERRSYNTAX;
    }
    /* The parser does not protect its copy of the name from the collector (CVE-2025-49844).
     * Strings are interned, so this one on the stack is that copy. */
    lua_pushstring(lua, name);
    Sandbox *sandbox = sandbox_of(lua);
    bool capped = sandbox->capped;
    sandbox->capped = true;
    int status = lua_load(lua, read_source, &(Source){.rest = source}, name);
    sandbox->capped = capped;
    lua_remove(lua, -2);
    return status;
}

/* Lua's scratch space for joining strings only halves with each collection. */
static void give_back_memory(Sandbox *sandbox) {
    collect(sandbox->lua);
    size_t used;
    do {
        used = sandbox->heap.used;
        collect(sandbox->lua);
    } while (sandbox->heap.used < used - used / 8);
}

static bool has_swollen(const Sandbox *sandbox, size_t used_before) {
    return sandbox->heap.used > 2 * used_before + LARGE_GROWTH_BYTES;
}

void sandbox_tidy(Sandbox *sandbox, size_t used_before) {
    if (has_swollen(sandbox, used_before)) give_back_memory(sandbox);
}

/* Ends a compilation or a run, whose result or error is on top of the stack. */
static SandboxResult finish(Sandbox *sandbox, int status, size_t used_before) {
    bool grew = has_swollen(sandbox, used_before) || sandbox->heap.used > sandbox->collect_above;
    if (grew || status == LUA_ERRMEM) give_back_memory(sandbox);

    const char *abort = sandbox->abort;
    if (!abort) {
        if (status == 0) return SANDBOX_OK;
        return status == LUA_ERRMEM ? SANDBOX_OUT_OF_MEMORY : SANDBOX_ERROR;
    }
    sandbox->abort = NULL;
    if (status != LUA_ERRRUN) {
        lua_pop(sandbox->lua, 1);
        lua_pushstring(sandbox->lua, abort);
    }
    return SANDBOX_ABORTED;
}

SandboxResult sandbox_compile(Sandbox *sandbox, Slice source, const char *name) {
    size_t used_before = sandbox->heap.used;
    return finish(sandbox, sandbox_load(sandbox->lua, source, name), used_before);
}

/* ---- Running */

void sandbox_push_strings(lua_State *lua, const Slice *strings, size_t count) {
    lua_createtable(lua, (int)count, 0);
    for (size_t i = 0; i < count; i++) {
        push_slice(lua, strings[i]);
        lua_rawseti(lua, -2, (int)i + 1);
    }
}

void sandbox_set_arguments(Sandbox *sandbox, const Slice *keys, size_t key_count,
                           const Slice *arguments, size_t argument_count) {
    lua_State *lua = sandbox->lua;
    lua_rawgeti(lua, LUA_REGISTRYINDEX, sandbox->globals);
    lua_rawgeti(lua, LUA_REGISTRYINDEX, sandbox->keys_name);
    sandbox_push_strings(lua, keys, key_count);
    lua_rawset(lua, -3);
    lua_rawgeti(lua, LUA_REGISTRYINDEX, sandbox->arguments_name);
    sandbox_push_strings(lua, arguments, argument_count);
    lua_rawset(lua, -3);
    lua_pop(lua, 1);
    sandbox->changed.arguments = true;
}

static void clear_arguments(Sandbox *sandbox) {
    lua_State *lua = sandbox->lua;
    lua_rawgeti(lua, LUA_REGISTRYINDEX, sandbox->globals);
    lua_rawgeti(lua, LUA_REGISTRYINDEX, sandbox->keys_name);
    lua_pushnil(lua);
    lua_rawset(lua, -3);
    lua_rawgeti(lua, LUA_REGISTRYINDEX, sandbox->arguments_name);
    lua_pushnil(lua);
    lua_rawset(lua, -3);
    lua_pop(lua, 1);
}

static void undo_changes(Sandbox *sandbox) {
    if (sandbox->changed.arguments) clear_arguments(sandbox);
    if (sandbox->changed.json) json_reset(sandbox->lua);
    if (sandbox->changed.collector) {
        lua_gc(sandbox->lua, LUA_GCSETPAUSE, LUAI_GCPAUSE);
        lua_gc(sandbox->lua, LUA_GCSETSTEPMUL, LUAI_GCMUL);
        collect(sandbox->lua); /* which also restarts it, and sets its next threshold */
    }
    memset(&sandbox->changed, 0, sizeof sandbox->changed);
}

SandboxResult sandbox_run(Sandbox *sandbox, int argument_count, int handler) {
    size_t used_before = sandbox->heap.used;
    sandbox->capped = true;
    int status = lua_pcall(sandbox->lua, argument_count, 1, handler);
    sandbox->capped = sandbox->prepaid = false;
    undo_changes(sandbox);
    return finish(sandbox, status, used_before);
}
