#include "script/lua_rig.h"
#include "support/test.h"

#include <lua5.1/lualib.h>

/* Returns a digest of the results and errors of many seeded, often malformed, patterns. */
static const char random_patterns[] =
    "local seed, digest = 1, 0 "
    "local function draw(n) seed = seed * 16807 % 2147483647 return seed % n + 1 end "
    "local function text(parts, most) "
    "  local s = '' for i = 2, draw(most) do s = s .. parts[draw(#parts)] end return s "
    "end "
    "local function note(...) "
    "  for i = 1, select('#', ...) do "
    "    local s = tostring((select(i, ...))) .. ';' "
    "    for j = 1, #s do digest = (digest * 31 + s:byte(j)) % 2147483647 end "
    "  end "
    "end "
    "local function all(s, p) for a, b in s:gmatch(p) do note(a, b) end end "
    "local letters = {'a', 'a', 'b', 'B', '1', ' ', '(', ')', ']', '-', '^', '\\0', '\\200'} "
    "local parts = {'a', 'b', '.', '.', '*', '+', '-', '?', '^', '$', '(', ')', '()', '(.)', "
    "'(a*)', "
    "  '%', '%a', '%W', '%z', '%1', '[', ']', '[^', '[a-b]', '[%d-]', '%b()', '%f[%w]', '\\0'} "
    "for i = 1, 10000 do "
    "  local s, p = text(letters, 9), text(parts, 6) "
    "  note(pcall(string.find, s, p, draw(21) - 11)) "
    "  note(pcall(string.match, s, p)) "
    "  note(pcall(string.gsub, s, p, text({'x', '%0', '%1', '%2', '%%', '%'}, 3), draw(9) - 1)) "
    "  note(pcall(all, s, p)) "
    "end "
    "return digest";

TEST(patterns_agree_with_luas_own) {
    lua_State *stock = luaL_newstate();
    luaL_openlibs(stock);
    CHECK_EQUAL(luaL_loadbuffer(stock, random_patterns, strlen(random_patterns), "@test"), 0);
    CHECK_EQUAL(lua_pcall(stock, 0, 1, 0), 0);

    LuaRig rig;
    lua_rig_open(&rig);
    CHECK_TEXT(lua_rig_run(&rig, random_patterns), lua_tostring(stock, -1));
    lua_rig_close(&rig);
    lua_close(stock);
}
