#include "wire/raw.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/un.h>
#include <unistd.h>

static int try_connect(const void *address, socklen_t size) {
    const struct sockaddr *generic = address;
    int fd = socket(generic->sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0) return -1;
    struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
    int on = 1;
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
    if (generic->sa_family != AF_UNIX) setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
    if (connect(fd, generic, size) == 0) return fd;
    close(fd);
    return -1;
}

int raw_try_connect(const char *address, int port) {
    struct sockaddr_in four = {.sin_family = AF_INET, .sin_port = htons((uint16_t)port)};
    if (inet_pton(AF_INET, address, &four.sin_addr) == 1) return try_connect(&four, sizeof(four));
    struct sockaddr_in6 six = {.sin6_family = AF_INET6, .sin6_port = four.sin_port};
    CHECK_EQUAL(inet_pton(AF_INET6, address, &six.sin6_addr), 1);
    return try_connect(&six, sizeof(six));
}

int raw_try_connect_unix(const char *path) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
    return try_connect(&address, sizeof(address));
}

int raw_connect(const Spawned *server) {
    int fd = raw_try_connect("127.0.0.1", server->port);
    CHECK(fd >= 0);
    return fd;
}

bool raw_try_send(int socket, Slice bytes) {
    while (bytes.length) {
        ssize_t count = send(socket, bytes.data, bytes.length, MSG_NOSIGNAL);
        if (count < 0 && errno == EAGAIN) FAIL("the server stopped reading");
        if (count < 0) return false;
        bytes = slice_after(bytes, (size_t)count);
    }
    return true;
}

void raw_expect(CheckSite site, int socket, Slice expected) {
    char *actual = malloc(expected.length + 1);
    CHECK(actual != NULL);
    size_t length = 0;
    while (length < expected.length) {
        ssize_t count = recv(socket, actual + length, expected.length - length, 0);
        if (count <= 0) break;
        bool differs = memcmp(actual + length, expected.data + length, (size_t)count) != 0;
        length += (size_t)count;
        if (differs) break;
    }
    test_check_text(site, (Slice){actual, length}, expected);
    free(actual);
}

size_t raw_read_to_end(int socket) {
    char bytes[64 * 1024];
    size_t total = 0;
    ssize_t count = 0;
    while ((count = recv(socket, bytes, sizeof(bytes), 0)) > 0) total += (size_t)count;
    if (count < 0 && errno == EAGAIN) FAIL("the server did not close the connection");
    close(socket);
    return total;
}

Slice repeated(Slice piece, size_t count) {
    size_t length = piece.length * count;
    char *bytes = mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(bytes != MAP_FAILED);
    for (size_t i = 0; i < count; i++) memcpy(bytes + i * piece.length, piece.data, piece.length);
    return (Slice){bytes, length};
}
