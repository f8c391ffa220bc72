#include "bench/link.h"

#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { NIL = -1, NOT_BULK = -2, START_BYTES = 13, KEY_DIGITS = 12 };

void die(const char *why) {
    fprintf(stderr, "load: %.200s\n", why);
    exit(EXIT_FAILURE);
}

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

uint64_t link_random(Link *link) {
    link->seed ^= link->seed << 13;
    link->seed ^= link->seed >> 7;
    link->seed ^= link->seed << 17;
    return link->seed;
}

Link *link_create(int port) {
    Link *link = calloc(1, sizeof(*link));
    if (!link) die("out of memory");
    link->port = port;
    link->seed = 88172645463325252ULL;
    for (size_t i = 0; i < sizeof(link->letters); i++) {
        link->letters[i] = (char)('A' + link_random(link) % 58);
    }
    link->seed ^= (uint64_t)(seconds_now() * 1e9); /* the keys differ from run to run */
    return link;
}

struct sockaddr_in link_address(const Link *link) {
    return (struct sockaddr_in){.sin_family = AF_INET,
                                .sin_port = htons((uint16_t)link->port),
                                .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

int link_dial(const Link *link) {
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    struct sockaddr_in address = link_address(link);
    if (connect(fd, (struct sockaddr *)&address, sizeof(address))) die("cannot connect");
    int on = 1;
    struct timeval patience = {.tv_sec = 30};
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
    return fd;
}

void link_send(const Link *link, int socket, const char *end) {
    for (const char *at = link->out; at < end;) {
        ssize_t count = write(socket, at, (size_t)(end - at));
        if (count <= 0) die("write failed");
        at += count;
    }
}

/* The size that a reply's first line declares, or NIL or NOT_BULK. */
static long bulk_size(char *line, char *line_end) {
    if (line[0] == '-') {
        *line_end = '\0';
        die(line);
    }
    if (line[0] != '$') return NOT_BULK;
    if (line[1] == '-') return NIL;
    long size = 0;
    for (const char *digit = line + 1; *digit != '\r'; digit++) size = size * 10 + *digit - '0';
    return size;
}

long link_read_replies(Link *link, int socket, long count, long size) {
    char *at = link->in;
    char *end = link->in;
    long nils = 0;
    while (count) {
        char *line_end = memchr(at, '\n', (size_t)(end - at));
        long found = line_end ? bulk_size(at, line_end) : NOT_BULK;
        long body = found >= 0 ? found + 2 : 0;
        if (line_end && body < end - line_end) {
            if (found >= 0 && size != ANY_SIZE && found != size) die("wrong value length");
            nils += found == NIL;
            link->last_value = line_end + 1;
            at = line_end + 1 + body;
            count--;
            continue;
        }
        ssize_t received = read(socket, end, (size_t)(link->in + BUFFER_BYTES - end));
        if (received <= 0) die("connection lost");
        end += received;
    }
    return nils;
}

const char *link_value_of(const Link *link, uint64_t key) {
    return link->letters + key * 2654435761U % MAX_VALUE_BYTES;
}

SetForm set_form(long size, long ttl_seconds) {
    if (size > MAX_VALUE_BYTES) die("value too large");
    SetForm form = {.start = "*3\r\n$3\r\nSET\r\n", .after_value = "\r\n"};
    snprintf(form.before_value, sizeof(form.before_value), "$%ld\r\n", size);
    if (ttl_seconds) {
        form.start = "*5\r\n$3\r\nSET\r\n";
        snprintf(form.after_value, sizeof(form.after_value), "\r\n$2\r\nEX\r\n$%d\r\n%ld\r\n",
                 snprintf(NULL, 0, "%ld", ttl_seconds), ttl_seconds);
    }
    form.before_length = strlen(form.before_value);
    form.value_length = (size_t)size;
    form.after_length = strlen(form.after_value);
    return form;
}

static char *put_key(char *at, uint64_t key) {
    at = mempcpy(at, "$16\r\nkey:", 9);
    for (int i = KEY_DIGITS - 1; i >= 0; i--, key >>= 4) at[i] = "0123456789abcdef"[key & 15];
    return mempcpy(at + KEY_DIGITS, "\r\n", 2);
}

char *put_get(char *at, uint64_t key) {
    return put_key(mempcpy(at, "*2\r\n$3\r\nGET\r\n", START_BYTES), key);
}

char *put_set(char *at, const Link *link, const SetForm *form, uint64_t key) {
    at = put_key(mempcpy(at, form->start, START_BYTES), key);
    at = mempcpy(at, form->before_value, form->before_length);
    at = mempcpy(at, link_value_of(link, key), form->value_length);
    return mempcpy(at, form->after_value, form->after_length);
}
