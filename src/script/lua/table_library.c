/* The table functions that write, or that can loop for long. A table of thirty entries can have a
 * length of a billion, so every loop over a length is open to an abort. */
#include "script/lua/libraries.h"
#include "script/lua/readonly.h"
#include "script/lua/sandbox_private.h"

enum { LONGEST_UNPOLLED_SORT = 32 };

static int64_t check_length(lua_State *lua) {
    luaL_checktype(lua, 1, LUA_TTABLE);
    return (int)lua_objlen(lua, 1);
}

static void move_element(lua_State *lua, int64_t from, int64_t to) {
    if (from % STEPS_PER_POLL == 0) sandbox_spend(lua, STEPS_PER_POLL);
    lua_rawgeti(lua, 1, (int)from);
    lua_rawseti(lua, 1, (int)to);
}

static int table_insert(lua_State *lua) {
    int64_t end = check_length(lua) + 1, position = end;
    readonly_check_writable(lua, 1);
    if (lua_gettop(lua) == 3) {
        position = luaL_checkint(lua, 2);
    } else if (lua_gettop(lua) != 2) {
        sandbox_fail(lua, "wrong number of arguments to 'insert'");
    }
    for (int64_t i = end; i > position; i--) move_element(lua, i - 1, i);
    lua_rawseti(lua, 1, (int)position);
    return 0;
}

static int table_remove(lua_State *lua) {
    int64_t last = check_length(lua), position = luaL_optint(lua, 2, (int)last);
    if (position < 1 || position > last) return 0;
    lua_rawgeti(lua, 1, (int)position);
    for (int64_t i = position; i < last; i++) move_element(lua, i + 1, i);
    lua_pushnil(lua);
    lua_rawseti(lua, 1, (int)last);
    return 1;
}

/* Calls the second argument with the key and the value on top of the stack, and replaces them with
 * its result. True if that ends the walk. */
static bool visit(lua_State *lua) {
    sandbox_spend(lua, 4);
    lua_pushvalue(lua, 2);
    lua_insert(lua, -3);
    lua_call(lua, 2, 1);
    return !lua_isnil(lua, -1);
}

static int table_foreachi(lua_State *lua) {
    int64_t length = check_length(lua);
    luaL_checktype(lua, 2, LUA_TFUNCTION);
    for (int64_t i = 1; i <= length; i++) {
        lua_pushinteger(lua, i);
        lua_rawgeti(lua, 1, (int)i);
        if (visit(lua)) return 1;
        lua_pop(lua, 1);
    }
    return 0;
}

static int table_foreach(lua_State *lua) {
    luaL_checktype(lua, 1, LUA_TTABLE);
    luaL_checktype(lua, 2, LUA_TFUNCTION);
    readonly_unwrap(lua, 1);
    for (lua_pushnil(lua); lua_next(lua, 1); lua_pop(lua, 1)) {
        lua_pushvalue(lua, -2);
        lua_insert(lua, -2);
        if (visit(lua)) return 1;
    }
    return 0;
}

/* Compares by its upvalue, or by `<` if that is nil. */
static int compare_and_spend(lua_State *lua) {
    sandbox_spend(lua, 4);
    if (lua_isnil(lua, lua_upvalueindex(1))) {
        lua_pushboolean(lua, lua_lessthan(lua, 1, 2));
        return 1;
    }
    lua_pushvalue(lua, lua_upvalueindex(1));
    lua_insert(lua, 1);
    lua_call(lua, 2, 1);
    return 1;
}

/* Quicksort can take quadratic time, and only a comparison written in Lua reaches the hook. */
static int table_sort(lua_State *lua) {
    bool is_long = check_length(lua) > LONGEST_UNPOLLED_SORT;
    lua_settop(lua, 2);
    if (is_long && (lua_isnil(lua, 2) || lua_iscfunction(lua, 2))) {
        lua_pushcclosure(lua, compare_and_spend, 1);
    }
    return library_call_original(lua);
}

void table_library_adapt(lua_State *lua) {
    static const luaL_Reg functions[] = {
        {"insert", table_insert},     {"remove", table_remove}, {"foreach", table_foreach},
        {"foreachi", table_foreachi}, {"sort", table_sort},     {NULL, NULL},
    };
    library_override(lua, functions);
}
