#include "script/lua/libraries.h"

#include <lua5.1/lualib.h>

void library_override(lua_State *lua, const luaL_Reg *functions) {
    for (; functions->name; functions++) {
        lua_getfield(lua, -1, functions->name);
        lua_pushcclosure(lua, functions->func, 1);
        lua_setfield(lua, -2, functions->name);
    }
}

void json_reset(lua_State *lua) {
    (void)lua;
}

void libraries_push_globals(lua_State *lua) {
    const lua_CFunction open[] = {luaopen_base, luaopen_string, luaopen_table, luaopen_math};
    for (size_t i = 0; i < COUNT_OF(open); i++) lua_cpcall(lua, open[i], NULL);
    lua_pushvalue(lua, LUA_GLOBALSINDEX);
    const char *unsafe[] = {"dofile", "loadfile", "load",    "loadstring",
                            "print",  "getfenv",  "setfenv", "newproxy"};
    for (size_t i = 0; i < COUNT_OF(unsafe); i++) {
        lua_pushnil(lua);
        lua_setfield(lua, -2, unsafe[i]);
    }
}
