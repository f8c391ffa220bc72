/* What the sandbox changes in math and bit, and the one function of os. */
#include "script/lua/libraries.h"
#include "script/lua/sandbox_private.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

/* The generator is POSIX's rand48, so a seed gives the numbers that it gives on Redis. */
static int math_randomseed(lua_State *lua) {
    uint32_t seed = (uint32_t)luaL_checkinteger(lua, 1);
    Sandbox *sandbox = sandbox_of(lua);
    sandbox->seeded_random = (RandomState){{0x330E, (uint16_t)seed, (uint16_t)(seed >> 16)}};
    sandbox->changed.seed = true;
    return 0;
}

static int math_random(lua_State *lua) {
    Sandbox *sandbox = sandbox_of(lua);
    RandomState *state = sandbox->changed.seed ? &sandbox->seeded_random : &sandbox->random;
    double fraction = (double)(nrand48(state->words) % INT32_MAX) / INT32_MAX;

    int count = lua_gettop(lua);
    if (count > 2) sandbox_fail(lua, "wrong number of arguments");
    if (count == 0) {
        lua_pushnumber(lua, fraction);
        return 1;
    }
    double low = count == 2 ? luaL_checkint(lua, 1) : 1;
    double high = luaL_checkint(lua, count);
    luaL_argcheck(lua, low <= high, count, "interval is empty");
    lua_pushnumber(lua, floor(fraction * (high - low + 1)) + low);
    return 1;
}

void math_library_adapt(lua_State *lua) {
    static const luaL_Reg functions[] = {
        {"random", math_random}, {"randomseed", math_randomseed}, {NULL, NULL}};
    library_override(lua, functions);
}

/* The library negates a negative width, which overflows for the least int (CVE-2024-31449). It gets
 * the width already reduced to 32 bits, by its own rule, and to the eight digits there are. */
static int bit_tohex(lua_State *lua) {
    if (lua_isnumber(lua, 2)) {
        double wrapped = remainder(nearbyint(lua_tonumber(lua, 2)), 0x1p32);
        if (wrapped == 0x1p31) wrapped = -wrapped;
        lua_pushnumber(lua, isnan(wrapped) ? 0 : fmax(-8, fmin(8, wrapped)));
        lua_replace(lua, 2);
    }
    return library_call_original(lua);
}

void bit_library_adapt(lua_State *lua) {
    static const luaL_Reg functions[] = {{"tohex", bit_tohex}, {NULL, NULL}};
    library_override(lua, functions);
}

static int os_clock(lua_State *lua) {
    lua_pushnumber(lua, (double)clock() / CLOCKS_PER_SEC);
    return 1;
}

void os_library_fill(lua_State *lua) {
    lua_pushcfunction(lua, os_clock);
    lua_setfield(lua, -2, "clock");
}
