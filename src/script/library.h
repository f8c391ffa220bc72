/* Libraries and their functions. A change is made by loading libraries into a set of their own, and
 * then joining that to the server's, so that it happens whole or not at all. */
#pragma once

#include "base/buffer.h"
#include "base/problem.h"
#include "base/ring.h"
#include "base/table.h"

typedef struct Scripting Scripting;

enum { FUNCTION_NAME_MAX = 1024 };

typedef struct {
    Buffer name;
    Buffer source;
    Table functions;
    Ring order; /* of Function.link, as they were registered */
    Ring link;  /* in its set's `order` */
} Library;

typedef struct {
    Library *library;
    Buffer name;
    Buffer lower_name; /* by which it is found */
    char *description; /* may be NULL */
    uint32_t flags;    /* ScriptFlag */
    int code;          /* its place in Lua's registry */
    Ring link;
} Function;

typedef struct {
    Scripting *scripting;
    Table by_name;
    Table functions;
    Ring order; /* of Library.link, oldest first */
} Libraries;

void libraries_init(Libraries *libraries, Scripting *scripting);
void libraries_clear(Libraries *libraries);

/* Both give NULL if there is none. A function's name may be in any letter case. */
Library *libraries_find(const Libraries *libraries, Slice name);
const Function *libraries_find_function(const Libraries *libraries, Slice name);

/* Runs a library's source and adds the library. */
bool libraries_load(Libraries *libraries, Slice source, Problem *problem);

void libraries_delete(Libraries *libraries, Library *library);

typedef enum {
    JOIN_ADD,     /* a library of the same name is an error */
    JOIN_APPEND,  /* the same, in the words of FUNCTION RESTORE */
    JOIN_REPLACE, /* it gives way */
    JOIN_FLUSH,   /* all present libraries give way */
} JoinPolicy;

/* Moves all of `incoming` into `libraries`, or on failure none. */
bool libraries_join(Libraries *libraries, Libraries *incoming, JoinPolicy policy, Problem *problem);

/* For registration.c: adds a function, which the caller completes. NULL if the name is taken. */
Function *library_add_function(Library *library, Slice name);
