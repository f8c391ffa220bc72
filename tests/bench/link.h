/* The load tool's side of the protocol: just enough RESP2, written to cost less than any server.
 * Whatever goes wrong ends the process with status 1. */
#pragma once

#include <netinet/in.h>
#include <stddef.h>
#include <stdint.h>

enum { BUFFER_BYTES = 1 << 22, MAX_VALUE_BYTES = 1 << 20, ANY_SIZE = -1 };

/* The buffers that all of the tool's connections share. */
typedef struct {
    int port;
    uint64_t seed;
    const char *last_value; /* in `in`: the last bulk reply read */
    char in[BUFFER_BYTES];
    char out[BUFFER_BYTES];
    char letters[2 * MAX_VALUE_BYTES]; /* random, but the same in every run */
} Link;

/* The text around the key and value of a SET, formatted once for many requests. */
typedef struct {
    const char *start;
    char before_value[32];
    char after_value[64];
    size_t before_length;
    size_t value_length;
    size_t after_length;
} SetForm;

_Noreturn void die(const char *why);
double seconds_now(void);

Link *link_create(int port);
uint64_t link_random(Link *link);
struct sockaddr_in link_address(const Link *link);
int link_dial(const Link *link);

/* Sends `out` up to `end`. */
void link_send(const Link *link, int socket, const char *end);

/* Reads `count` replies and returns how many were nil. Values must have `size`, or ANY_SIZE. */
long link_read_replies(Link *link, int socket, long count, long size);

/* A key's value is a run of `letters`, chosen by the key. */
const char *link_value_of(const Link *link, uint64_t key);

/* A `ttl_seconds` of 0 is none. */
SetForm set_form(long size, long ttl_seconds);

/* These write a request at `at` and return its end. A key is "key:" and twelve hex digits. */
char *put_get(char *at, uint64_t key);
char *put_set(char *at, const Link *link, const SetForm *form, uint64_t key);
