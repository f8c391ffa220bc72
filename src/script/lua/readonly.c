#include "script/lua/readonly.h"

#include "script/lua/sandbox_private.h"

#define REFUSAL "Attempt to modify a readonly table"

/* A view's metatable holds the real table under this address, a key that no script can make. */
static const char real_table_key;

static bool push_real_table(lua_State *lua, int index) {
    if (!lua_getmetatable(lua, index)) return false;
    lua_pushlightuserdata(lua, (void *)&real_table_key);
    lua_rawget(lua, -2);
    lua_remove(lua, -2);
    if (!lua_isnil(lua, -1)) return true;
    lua_pop(lua, 1);
    return false;
}

void readonly_unwrap(lua_State *lua, int index) {
    if (push_real_table(lua, index)) lua_replace(lua, index);
}

bool readonly_is_view(lua_State *lua, int index) {
    if (!push_real_table(lua, index)) return false;
    lua_pop(lua, 1);
    return true;
}

void readonly_check_writable(lua_State *lua, int index) {
    if (!readonly_is_view(lua, index)) return;
    lua_pushliteral(lua, REFUSAL);
    lua_error(lua);
}

static int refuse_write(lua_State *lua) {
    sandbox_fail(lua, REFUSAL);
}

static int refuse_missing_global(lua_State *lua) {
    if (!lua_isstring(lua, 2)) {
        sandbox_fail(lua, "Second argument to luaProtectedTableError must be a string or number");
    }
    return luaL_error(lua, "Script attempted to access nonexistent global variable '%s'",
                      lua_tostring(lua, 2));
}

void sandbox_freeze(lua_State *lua) {
    int real = lua_gettop(lua);
    lua_newtable(lua);
    lua_createtable(lua, 0, 4);
    lua_pushvalue(lua, real);
    lua_setfield(lua, -2, "__index");
    lua_pushcfunction(lua, refuse_write);
    lua_setfield(lua, -2, "__newindex");
    lua_pushboolean(lua, false);
    lua_setfield(lua, -2, "__metatable");
    lua_pushlightuserdata(lua, (void *)&real_table_key);
    lua_pushvalue(lua, real);
    lua_rawset(lua, -3);
    lua_setmetatable(lua, -2);
    lua_replace(lua, real);
}

void sandbox_freeze_environment(lua_State *lua) {
    int table = lua_gettop(lua);
    lua_createtable(lua, 0, 1);
    lua_pushcfunction(lua, refuse_missing_global);
    lua_setfield(lua, -2, "__index");
    lua_pushvalue(lua, -1);
    lua_setmetatable(lua, table);

    /* getmetatable() shows a view of that strict metatable. */
    sandbox_freeze(lua);
    lua_pushvalue(lua, table);
    sandbox_freeze(lua);
    lua_replace(lua, table);
    lua_getmetatable(lua, table);
    lua_insert(lua, -2);
    lua_setfield(lua, -2, "__metatable");
    lua_pop(lua, 1);
}
