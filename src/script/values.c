#include "script/values.h"

enum { ERROR_LENGTH_MAX = 1024 * 1024 };

bool values_push_field(lua_State *lua, const char *name, int type) {
    lua_pushstring(lua, name);
    lua_rawget(lua, -2);
    if (lua_type(lua, -1) == type) return true;
    lua_pop(lua, 1);
    return false;
}

void values_wrap(lua_State *lua, const char *name) {
    lua_createtable(lua, 0, 1);
    lua_insert(lua, -2);
    lua_setfield(lua, -2, name);
}

void values_push_error(lua_State *lua, Slice text) {
    values_push_text(lua, text);
    values_wrap(lua, "err");
}

void values_fail(lua_State *lua, const char *reason) {
    lua_pushfstring(lua, "ERR %s", reason);
    values_wrap(lua, "err");
    lua_error(lua);
    __builtin_unreachable();
}

void values_describe_error(lua_State *lua, Buffer *text) {
    int type = lua_type(lua, -1);
    if (type == LUA_TTABLE && values_push_field(lua, "err", LUA_TSTRING)) {
        buffer_printf(text, "%.*s", ERROR_LENGTH_MAX, lua_tostring(lua, -1));
        lua_pop(lua, 1);
        return;
    }
    const char *message = lua_typename(lua, type);
    if (type == LUA_TTABLE) message = "unknown error";
    if (type == LUA_TBOOLEAN) message = lua_toboolean(lua, -1) ? "true" : "false";
    if (lua_isstring(lua, -1)) message = lua_tostring(lua, -1);
    buffer_printf(text, "ERR %.*s", ERROR_LENGTH_MAX, message);
}
