#include "script/lua/libraries.h"

#include <lua5.1/lua-bitop.h>
#include <lua5.1/lua-cjson.h>
#include <lua5.1/lualib.h>

typedef struct {
    const char *name;
    lua_CFunction open; /* of the packaged library, if there is one */
    void (*complete)(lua_State *lua);
} Library;

static int find_coroutine_library(lua_State *lua) {
    lua_getglobal(lua, "coroutine"); /* it comes with the base library */
    return 1;
}

/* io, os, package and debug are never opened. */
static const Library libraries[] = {
    {"coroutine", find_coroutine_library, coroutine_library_adapt},
    {"string", luaopen_string, string_library_adapt},
    {"table", luaopen_table, table_library_adapt},
    {"math", luaopen_math, math_library_adapt},
    {"bit", luaopen_bit, bit_library_adapt},
    {"cjson", luaopen_cjson, json_library_adapt},
    {"os", NULL, os_library_fill},
    {"cmsgpack", NULL, msgpack_library_fill},
    {"struct", NULL, struct_library_fill},
};

/* The part of the base library that scripts get. */
static const char *const base_names[] = {
    "_VERSION", "assert", "collectgarbage", "error",  "gcinfo",       "getmetatable",
    "ipairs",   "load",   "loadstring",     "next",   "pairs",        "pcall",
    "rawequal", "rawget", "rawset",         "select", "setmetatable", "tonumber",
    "tostring", "type",   "unpack",         "xpcall",
};

void library_override(lua_State *lua, const luaL_Reg *functions) {
    for (; functions->name; functions++) {
        lua_getfield(lua, -1, functions->name);
        if (!lua_getupvalue(lua, -1, 1)) lua_pushnil(lua);
        lua_insert(lua, -2);
        lua_pushcclosure(lua, functions->func, 2);
        lua_setfield(lua, -2, functions->name);
    }
}

int library_call_original(lua_State *lua) {
    return lua_tocfunction(lua, lua_upvalueindex(2))(lua);
}

static void push_base_library(lua_State *lua) {
    lua_pushcfunction(lua, luaopen_base);
    lua_call(lua, 0, 0);
    lua_createtable(lua, 0, 128); /* sparse, so that few names collide */
    for (size_t i = 0; i < COUNT_OF(base_names); i++) {
        lua_getglobal(lua, base_names[i]);
        lua_setfield(lua, -2, base_names[i]);
    }
    base_library_adapt(lua);
}

/* Methods of strings go straight to the real library, but getmetatable("") shows only views. */
static void hide_string_metatable(lua_State *lua, int globals) {
    lua_pushliteral(lua, "");
    lua_getmetatable(lua, -1);
    lua_newtable(lua);
    lua_getfield(lua, globals, "string");
    lua_setfield(lua, -2, "__index");
    sandbox_freeze(lua);
    lua_setfield(lua, -2, "__metatable");
    lua_pop(lua, 2);
}

void libraries_push_globals(lua_State *lua) {
    push_base_library(lua);
    int globals = lua_gettop(lua);
    for (const Library *library = libraries; library < libraries + COUNT_OF(libraries); library++) {
        if (library->open) {
            lua_pushcfunction(lua, library->open);
            lua_call(lua, 0, 1);
        } else {
            lua_newtable(lua);
        }
        library->complete(lua);
        sandbox_freeze(lua);
        lua_setfield(lua, globals, library->name);
    }
    hide_string_metatable(lua, globals);
}
