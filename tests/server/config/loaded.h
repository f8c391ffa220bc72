/* Settings read from files in the test's own folder, which becomes the working directory. */
#pragma once

#include "server/config/setting.h"
#include "support/test.h"

typedef struct {
    Heap heap;
    Settings settings;
    Problem problem;
    Buffer scratch;
} Loaded;

/* Has the built-in defaults. */
Loaded *loaded_create(void);

/* Fails the test unless all memory comes back. */
void loaded_destroy(Loaded *loaded);

/* Reads a command line. Returns the problem, or "" if there is none. */
#define LOAD(loaded, ...) loaded_read(loaded, (const char *const[]){__VA_ARGS__, NULL})
const char *loaded_read(Loaded *loaded, const char *const *arguments);

/* Writes main.conf and reads it likewise. `text` is a Slice or a text. */
#define LOAD_TEXT(loaded, text) (PUT_FILE("main.conf", text), LOAD(loaded, "main.conf"))

#define PUT_FILE(path, text) put_file(path, AS_SLICE(text))
void put_file(const char *path, Slice bytes);

/* A setting's value, and a file's text. Each is valid until the next call of either. */
const char *loaded_value(Loaded *loaded, const char *name);
const char *loaded_file(Loaded *loaded, const char *path);
