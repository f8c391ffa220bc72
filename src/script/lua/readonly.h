/* Read-only tables, which stock Lua lacks. A script gets a view: an empty table whose hidden
 * metatable sends reads to the real one and refuses writes. sandbox_freeze() makes one. Library
 * functions that bypass metatables use these. */
#pragma once

#include "script/lua/sandbox.h"

/* If the value at a positive `index` is a view, puts the real table in its place. The real table
 * must never reach a script. */
void readonly_unwrap(lua_State *lua, int index);

bool readonly_is_view(lua_State *lua, int index);

/* Raises an error if the value at `index` is a view. */
void readonly_check_writable(lua_State *lua, int index);
