/* A command's row: the one place that declares it. Arity checks, key prefetching, COMMAND, help
 * replies and the reference page all derive from it. */
#pragma once

#include "base/slice.h"

#include <stdint.h>

typedef struct Call Call;

/* COMMAND INFO shows these by their names in lower case. */
typedef enum {
    CMD_WRITE = 1 << 0,
    CMD_READONLY = 1 << 1,
    CMD_DENYOOM = 1 << 2, /* may add data, so it is refused when there is no room */
    CMD_ADMIN = 1 << 3,
    CMD_PUBSUB = 1 << 4,
    CMD_NOSCRIPT = 1 << 5,
    CMD_BLOCKING = 1 << 6,
    CMD_LOADING = 1 << 7,
    CMD_STALE = 1 << 8,
    CMD_SKIP_MONITOR = 1 << 9,
    CMD_SKIP_SLOWLOG = 1 << 10,
    CMD_FAST = 1 << 11,
    CMD_NO_AUTH = 1 << 12,  /* allowed before AUTH */
    CMD_NO_MULTI = 1 << 13, /* refused inside MULTI */
    CMD_ALLOW_BUSY = 1 << 14,
    CMD_UNQUEUED = 1 << 15, /* not shown: runs at once inside MULTI */
} CommandFlag;

/* The access-control categories that do not follow from the flags. */
typedef enum {
    ACL_KEYSPACE = 1 << 0,
    ACL_STRING = 1 << 1,
    ACL_CONNECTION = 1 << 2,
    ACL_TRANSACTION = 1 << 3,
    ACL_DANGEROUS = 1 << 4,
} AclCategory;

/* What a command does with a key: one of the first four, and any of the others. */
typedef enum {
    KEY_RO = 1 << 0,     /* reads the value */
    KEY_RW = 1 << 1,     /* reads and changes it */
    KEY_OW = 1 << 2,     /* overwrites it */
    KEY_RM = 1 << 3,     /* removes the key */
    KEY_ACCESS = 1 << 4, /* returns or copies the user's data */
    KEY_UPDATE = 1 << 5,
    KEY_INSERT = 1 << 6,
    KEY_DELETE = 1 << 7,
    KEY_VARIABLE_FLAGS = 1 << 8, /* the options decide; the flags are the most that it may do */
} KeyFlag;

/* A run of arguments that are keys. A negative `last` counts from the end: -1 is the last. */
typedef struct {
    uint16_t flags;
    int8_t first; /* 0 if the run is unused */
    int8_t last;
    int8_t step;
} KeyRun;

#define KEY_AT(index, flags)                                                                       \
    { (flags), (index), (index), 1 }
#define KEYS_FROM(index, flags)                                                                    \
    { (flags), (index), -1, 1 }

enum { COMMAND_KEY_RUNS_MAX = 2 };

typedef struct Command {
    const char *name;        /* lower case; a subcommand's is "parent|name"; NULL ends a table */
    void (*run)(Call *call); /* NULL if the command is nothing without a subcommand */
    int arity;               /* the number of words, name included; -n for n or more */
    uint32_t flags;          /* CommandFlag */
    uint32_t categories;     /* AclCategory, beyond the family's */
    KeyRun keys[COMMAND_KEY_RUNS_MAX];
    /* The arguments as a manual writes them: "key value [NX|XX] [EX seconds]", "key [key ...]". */
    const char *syntax;
    const char *summary;
    const char *since; /* the Redis version that introduced it */
    const char *tips;  /* for cluster-aware clients, separated by spaces; may be NULL */
    const struct Command *subcommands;
} Command;

/* The rows of one file. */
typedef struct {
    const char *group;   /* as COMMAND DOCS gives it: "string", "generic", "server" ... */
    uint32_t categories; /* AclCategory, for every row */
    const Command *commands;
} CommandFamily;

static inline bool command_accepts_count(const Command *command, size_t count) {
    return command->arity < 0 ? count >= (size_t)-command->arity : count == (size_t)command->arity;
}

/* The index of a run's last key in a request of `count` words. */
static inline size_t key_run_last(KeyRun run, size_t count) {
    return run.last < 0 ? count - (size_t)-run.last : (size_t)run.last;
}
