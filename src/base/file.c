#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool write_all(int descriptor, Slice bytes) {
    while (bytes.length) {
        ssize_t count = write(descriptor, bytes.data, bytes.length);
        if (count < 0 && errno != EINTR) return false;
        if (count > 0) bytes = slice_after(bytes, (size_t)count);
    }
    return true;
}

static bool copy_access(const char *original, int descriptor) {
    struct stat status;
    if (stat(original, &status) != 0) return errno == ENOENT;
    bool same_group = fchown(descriptor, status.st_uid, status.st_gid) == 0 ||
                      fchown(descriptor, (uid_t)-1, status.st_gid) == 0;
    /* What one group was allowed must not pass to another. */
    return fchmod(descriptor, status.st_mode & (same_group ? 0777U : 0707U)) == 0;
}

/* A rename lasts only once its directory is on the disk. This cuts `path` short. */
static bool sync_directory_of(char *path, Problem *problem) {
    int directory = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool synced = directory >= 0 && (fsync(directory) == 0 || errno == EINVAL);
    if (!synced) problem_set(problem, "%s", strerror(errno));
    if (directory >= 0) close(directory);
    return synced;
}

bool file_replace(const char *path, Slice bytes, Problem *problem) {
    char resolved[PATH_MAX];
    const char *target = realpath(path, resolved) ? resolved : path;
    char draft[PATH_MAX];
    if (snprintf(draft, sizeof draft, "%s.XXXXXX", target) >= (int)sizeof draft) {
        return problem_set(problem, "%s", strerror(ENAMETOOLONG));
    }
    int descriptor = mkostemp(draft, O_CLOEXEC);
    if (descriptor < 0) return problem_set(problem, "%s", strerror(errno));

    bool replaced = write_all(descriptor, bytes) && copy_access(target, descriptor) &&
                    fsync(descriptor) == 0 && rename(draft, target) == 0;
    if (!replaced) {
        problem_set(problem, "%s", strerror(errno));
        unlink(draft);
    }
    close(descriptor);
    return replaced && sync_directory_of(draft, problem);
}
