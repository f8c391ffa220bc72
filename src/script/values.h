/* Small steps on Lua's stack. None runs a metamethod. */
#pragma once

#include "base/buffer.h"
#include "script/lua/sandbox.h"

/* Turns a number into a string in its place. Empty for any other value that is not a string. */
static inline Slice values_text(lua_State *lua, int index) {
    size_t length;
    const char *data = lua_tolstring(lua, index, &length);
    return data ? (Slice){data, length} : SLICE("");
}

static inline void values_push_text(lua_State *lua, Slice text) {
    lua_pushlstring(lua, text.data, text.length);
}

/* Pushes a field of the table on top of the stack, if it has that type. */
bool values_push_field(lua_State *lua, const char *name, int type);

/* Replaces the value on top of the stack with a table that holds it under `name`. */
void values_wrap(lua_State *lua, const char *name);

/* Pushes the table that stands for an error reply. `text` starts with the error's code. */
void values_push_error(lua_State *lua, Slice text);

/* Raises such an error, under the code ERR. */
_Noreturn void values_fail(lua_State *lua, const char *reason);

/* Appends the error on top of the stack, whatever its type, as a code and a message. */
void values_describe_error(lua_State *lua, Buffer *text);
