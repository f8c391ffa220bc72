/* The libraries that scripts see: Lua's own, with whatever is unsafe left out or replaced, and
 * cjson, cmsgpack, struct and bit. */
#pragma once

#include "script/lua/sandbox.h"

/* Pushes the table of all globals, with the libraries in it frozen. */
void libraries_push_globals(lua_State *lua);

/* Replaces functions of the table on top of the stack. Each new one has two upvalues: the only
 * upvalue of the function that it replaces, or nil, and then that function. */
void library_override(lua_State *lua, const luaL_Reg *functions);

/* From such a function, runs the original on the current stack and returns its count of results.
 * It shares the caller's frame, so its errors name the function and the line as usual. */
int library_call_original(lua_State *lua);

/* Each of these completes the library on top of the stack. */
void base_library_adapt(lua_State *lua);
void coroutine_library_adapt(lua_State *lua);
void string_library_adapt(lua_State *lua);
void table_library_adapt(lua_State *lua);
void math_library_adapt(lua_State *lua);
void os_library_fill(lua_State *lua);
void bit_library_adapt(lua_State *lua);
void json_library_adapt(lua_State *lua);
void msgpack_library_fill(lua_State *lua);
void struct_library_fill(lua_State *lua);

/* Gives cjson its default settings again. */
void json_reset(lua_State *lua);
