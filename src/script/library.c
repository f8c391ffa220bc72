#include "script/library.h"

#include "script/registration.h"
#include "script/scripting.h"
#include "script/shebang.h"

enum { SHOWN_MAX = 256 };

static Slice library_name(const void *library) {
    return buffer_slice(&((const Library *)library)->name);
}

static Slice function_name(const void *function) {
    return buffer_slice(&((const Function *)function)->lower_name);
}

static const TableKind library_kind = {.name_of = library_name};
static const TableKind function_kind = {.name_of = function_name};

static void enter(Table *table, void *entry) {
    table_insert(table, key_hash(table->seed, table->kind->name_of(entry)), entry);
}

static void withdraw(Table *table, const void *entry) {
    table_remove(table, key_hash(table->seed, table->kind->name_of(entry)), entry);
}

/* ---- Functions ---- */

static Function *find_function(const Table *functions, Slice name) {
    char lower[FUNCTION_NAME_MAX];
    if (name.length > sizeof lower) return NULL;
    for (size_t i = 0; i < name.length; i++) lower[i] = ascii_lower(name.data[i]);
    return table_find(functions, key_of(functions->seed, (Slice){lower, name.length}));
}

Function *library_add_function(Library *library, Slice name) {
    if (find_function(&library->functions, name)) return NULL;
    Heap *heap = library->functions.heap;
    Function *function = heap_alloc(heap, sizeof *function);
    *function = (Function){.library = library, .name = {heap}, .lower_name = {heap}};
    buffer_append(&function->name, name);
    for (size_t i = 0; i < name.length; i++) {
        buffer_append_byte(&function->lower_name, ascii_lower(name.data[i]));
    }
    enter(&library->functions, function);
    ring_append(&library->order, &function->link);
    return function;
}

static void free_function(Scripting *scripting, Function *function) {
    Heap *heap = function->name.heap;
    lua_State *lua = sandbox_state(scripting_sandbox(scripting, ENGINE_FUNCTIONS));
    luaL_unref(lua, LUA_REGISTRYINDEX, function->code);
    buffer_release(&function->name);
    buffer_release(&function->lower_name);
    heap_free_text(heap, function->description);
    heap_free(heap, function, sizeof *function);
}

/* ---- One library ---- */

static Library *create_library(const Libraries *libraries) {
    Heap *heap = libraries->by_name.heap;
    Library *library = heap_alloc(heap, sizeof *library);
    *library = (Library){.name = {heap},
                         .source = {heap},
                         .functions = table_make(heap, &function_kind, libraries->by_name.seed)};
    ring_init(&library->order);
    return library;
}

static void free_library(Scripting *scripting, Library *library) {
    RING_FOR_EACH (link, &library->order) free_function(scripting, OWNER_OF(link, Function, link));
    table_release(&library->functions);
    buffer_release(&library->name);
    buffer_release(&library->source);
    heap_free(library->name.heap, library, sizeof *library);
}

static void attach(Libraries *libraries, Library *library) {
    enter(&libraries->by_name, library);
    ring_append(&libraries->order, &library->link);
    RING_FOR_EACH (link, &library->order) {
        enter(&libraries->functions, OWNER_OF(link, Function, link));
    }
}

static void detach(Libraries *libraries, Library *library) {
    withdraw(&libraries->by_name, library);
    ring_remove(&library->link);
    RING_FOR_EACH (link, &library->order) {
        withdraw(&libraries->functions, OWNER_OF(link, Function, link));
    }
}

/* Redis quotes the name for FUNCTION LOAD, but not for FUNCTION RESTORE. */
static bool check_name(const Libraries *libraries, const Library *library, const char *quote,
                       Problem *problem) {
    if (!libraries_find(libraries, library_name(library))) return true;
    return problem_set(problem, "Library %s%.*s%s already exists", quote,
                       SLICE_SHOWN(library_name(library), SHOWN_MAX), quote);
}

/* Whether its functions' names are free, once the libraries of `replacing`, if any, take over. */
static bool check_functions(const Libraries *libraries, const Library *library,
                            const Libraries *replacing, Problem *problem) {
    RING_FOR_EACH (link, &library->order) {
        Slice name = buffer_slice(&OWNER_OF(link, Function, link)->name);
        const Function *rival = libraries_find_function(libraries, name);
        if (!rival || (replacing && libraries_find(replacing, library_name(rival->library)))) {
            continue;
        }
        return problem_set(problem, "Function %.*s already exists", SLICE_SHOWN(name, SHOWN_MAX));
    }
    return true;
}

/* ---- A set of them ---- */

void libraries_init(Libraries *libraries, Scripting *scripting) {
    Heap *heap = &scripting->engines[ENGINE_FUNCTIONS].records;
    const HashSeed *seed = &scripting->server->seed;
    *libraries = (Libraries){.scripting = scripting,
                             .by_name = table_make(heap, &library_kind, seed),
                             .functions = table_make(heap, &function_kind, seed)};
    ring_init(&libraries->order);
}

void libraries_clear(Libraries *libraries) {
    RING_FOR_EACH (link, &libraries->order) {
        free_library(libraries->scripting, OWNER_OF(link, Library, link));
    }
    ring_init(&libraries->order);
    table_release(&libraries->by_name);
    table_release(&libraries->functions);
}

Library *libraries_find(const Libraries *libraries, Slice name) {
    return table_find(&libraries->by_name, key_of(libraries->by_name.seed, name));
}

const Function *libraries_find_function(const Libraries *libraries, Slice name) {
    return find_function(&libraries->functions, name);
}

bool libraries_load(Libraries *libraries, Slice source, Problem *problem) {
    Library *library = create_library(libraries);
    if (shebang_of_library(source, &library->name, problem) &&
        check_name(libraries, library, "'", problem) &&
        registration_run(libraries->scripting, library, source, problem) &&
        check_functions(libraries, library, NULL, problem)) {
        buffer_append(&library->source, source);
        attach(libraries, library);
        return true;
    }
    free_library(libraries->scripting, library);
    return false;
}

void libraries_delete(Libraries *libraries, Library *library) {
    detach(libraries, library);
    free_library(libraries->scripting, library);
}

bool libraries_join(Libraries *libraries, Libraries *incoming, JoinPolicy policy,
                    Problem *problem) {
    if (policy == JOIN_FLUSH) libraries_clear(libraries); /* after which nothing can fail */
    const Libraries *replacing = policy == JOIN_REPLACE ? incoming : NULL;
    RING_FOR_EACH (link, &incoming->order) {
        const Library *library = OWNER_OF(link, Library, link);
        const char *quote = policy == JOIN_ADD ? "'" : "";
        if (!replacing && !check_name(libraries, library, quote, problem)) return false;
        if (!check_functions(libraries, library, replacing, problem)) return false;
    }
    RING_FOR_EACH (link, &incoming->order) {
        Library *old = libraries_find(libraries, library_name(OWNER_OF(link, Library, link)));
        if (old) libraries_delete(libraries, old);
    }
    RING_FOR_EACH (link, &incoming->order) {
        Library *library = OWNER_OF(link, Library, link);
        detach(incoming, library);
        attach(libraries, library);
    }
    return true;
}
