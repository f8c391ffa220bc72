/* The base and coroutine functions that could undo the sandbox: those that catch errors, load code,
 * bypass metatables or steer the collector. */
#include "script/lua/builder.h"
#include "script/lua/libraries.h"
#include "script/lua/readonly.h"
#include "script/lua/sandbox_private.h"

/* ---- Catching errors. Each ends with sandbox_spend(), which raises an abort again. */

static int call_then_check(lua_State *lua) {
    int count = library_call_original(lua);
    sandbox_spend(lua, 1);
    return count;
}

/* The error of a failed command is a table, {err = text}. pcall gives the text alone. */
static int base_pcall(lua_State *lua) {
    int count = call_then_check(lua);
    if (lua_toboolean(lua, 1) || !lua_istable(lua, 2)) return count;
    lua_pushliteral(lua, "err");
    lua_rawget(lua, 2);
    if (lua_isstring(lua, -1)) lua_replace(lua, 2);
    lua_settop(lua, 2);
    return 2;
}

/* An abort comes from inside the hook, where a script's handler could not be interrupted. */
static int handle_unless_aborted(lua_State *lua) {
    Sandbox *sandbox = sandbox_of(lua);
    if (sandbox->abort) return 1;
    sandbox->prepaid = false;
    lua_pushvalue(lua, lua_upvalueindex(1));
    lua_insert(lua, 1);
    lua_call(lua, 1, 1);
    return 1;
}

static int base_xpcall(lua_State *lua) {
    if (lua_isfunction(lua, 2)) {
        lua_settop(lua, 2);
        lua_pushcclosure(lua, handle_unless_aborted, 1);
    }
    return call_then_check(lua);
}

/* A coroutine counts its instructions from zero, so a tree of short ones would never be polled. */
static int start_coroutine(lua_State *lua) {
    sandbox_spend(lua, STEPS_PER_POLL);
    return library_call_original(lua);
}

/* ---- Loading */

/* Returns nil and the error on top of the stack. */
static int return_failure(lua_State *lua) {
    lua_pushnil(lua);
    lua_insert(lua, -2);
    return 2;
}

static int load_text(lua_State *lua, Slice source, const char *name) {
    int status = sandbox_load(lua, source, name);
    sandbox_spend(lua, 1 + source.length / BYTES_PER_STEP);
    return status == 0 ? 1 : return_failure(lua);
}

static int base_loadstring(lua_State *lua) {
    Slice source = check_slice(lua, 1);
    return load_text(lua, source, luaL_optstring(lua, 2, source.data));
}

/* Joins the pieces that its argument, a function, returns. */
static int gather_source(lua_State *lua) {
    Builder source;
    builder_start(&source, lua);
    for (;; lua_pop(lua, 1)) {
        sandbox_spend(lua, 1);
        lua_pushvalue(lua, 1);
        lua_call(lua, 0, 1);
        if (lua_isnil(lua, -1)) break;
        if (!lua_isstring(lua, -1)) sandbox_fail(lua, "reader function must return a string");
        Slice piece = check_slice(lua, -1);
        if (piece.length == 0) break;
        builder_append(&source, piece);
    }
    builder_push(&source);
    return 1;
}

/* Gathers the whole text first, so that no script runs while the parser is at work. */
static int base_load(lua_State *lua) {
    const char *name = luaL_optstring(lua, 2, "=(load)");
    luaL_checktype(lua, 1, LUA_TFUNCTION);
    lua_pushcfunction(lua, gather_source);
    lua_pushvalue(lua, 1);
    int status = lua_pcall(lua, 1, 1, 0);
    sandbox_spend(lua, 1);
    return status == 0 ? load_text(lua, check_slice(lua, -1), name) : return_failure(lua);
}

/* ---- Raw access */

static int read_raw(lua_State *lua) {
    readonly_unwrap(lua, 1);
    return library_call_original(lua);
}

static int write_raw(lua_State *lua) {
    readonly_check_writable(lua, 1);
    return library_call_original(lua);
}

static int next_in_view(lua_State *lua) {
    luaL_checktype(lua, 1, LUA_TTABLE);
    lua_settop(lua, 2);
    readonly_unwrap(lua, 1);
    return lua_next(lua, 1) ? 2 : 0;
}

/* Ordinary tables keep Lua's own iterator, which is faster. */
static int base_pairs(lua_State *lua) {
    if (!readonly_is_view(lua, 1)) return library_call_original(lua);
    lua_pushcfunction(lua, next_in_view);
    lua_pushvalue(lua, 1);
    lua_pushnil(lua);
    return 3;
}

static int base_getmetatable(lua_State *lua) {
    library_call_original(lua);
    if (lua_isboolean(lua, -1) && readonly_is_view(lua, 1)) lua_pushnil(lua);
    return 1;
}

/* ---- The rest */

/* Lua's own counts the range in an int, which overflows (CVE-2025-46817). */
static int base_unpack(lua_State *lua) {
    luaL_checktype(lua, 1, LUA_TTABLE);
    int64_t first = luaL_optint(lua, 2, 1);
    int64_t last = lua_isnoneornil(lua, 3) ? (int)lua_objlen(lua, 1) : luaL_checkint(lua, 3);
    if (first > last) return 0;
    int64_t count = last - first + 1;
    if (count > LUAI_MAXCSTACK || !lua_checkstack(lua, (int)count)) {
        sandbox_fail(lua, "too many results to unpack");
    }
    for (int64_t i = first; i <= last; i++) lua_rawgeti(lua, 1, (int)i);
    return (int)count;
}

static int base_collectgarbage(lua_State *lua) {
    const char *option = luaL_optstring(lua, 1, "collect");
    bool is_setting = strcmp(option, "stop") == 0 || strncmp(option, "set", 3) == 0;
    if (is_setting) sandbox_of(lua)->changed.collector = true;
    sandbox_spend(lua, STEPS_PER_POLL);
    return library_call_original(lua);
}

void base_library_adapt(lua_State *lua) {
    static const luaL_Reg functions[] = {
        {"pcall", base_pcall},
        {"xpcall", base_xpcall},
        {"load", base_load},
        {"loadstring", base_loadstring},
        {"rawget", read_raw},
        {"next", read_raw},
        {"rawset", write_raw},
        {"setmetatable", write_raw},
        {"pairs", base_pairs},
        {"getmetatable", base_getmetatable},
        {"unpack", base_unpack},
        {"collectgarbage", base_collectgarbage},
        {NULL, NULL},
    };
    library_override(lua, functions);
}

void coroutine_library_adapt(lua_State *lua) {
    static const luaL_Reg functions[] = {
        {"create", start_coroutine},
        {"wrap", start_coroutine},
        {"resume", call_then_check},
        {NULL, NULL},
    };
    library_override(lua, functions);
}
