/* Preloaded, this makes the local disk behave like a cluster's. $ODDITY says how. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))
#define MOST_FILES 256

static int is(const char *oddity) { return strcmp(getenv("ODDITY"), oddity) == 0; }

static int fail(int code) {
    errno = code;
    return -1;
}

/* "local_flock": as on GPFS, where each process is on a node of its own.
 * "one_kind": as on SMB, where a flock is a record lock with another owner. */
int flock(int file, int operation) {
    struct flock whole = {.l_type = operation & LOCK_UN ? F_UNLCK : F_WRLCK};
    if (is("local_flock")) return 0;
    if (is("one_kind")) return fcntl(file, F_SETLK, &whole);
    return REAL(flock)(file, operation);
}

/* "old_kernel": one from before Linux 3.15, whose record locks all belong to the process. */
int fcntl(int file, int command, ...) {
    va_list more;
    va_start(more, command);
    void *argument = va_arg(more, void *);
    va_end(more);
    if (command == F_OFD_SETLK && is("old_kernel")) return fail(EINVAL);
    return REAL(fcntl)(file, command, argument);
}

/* "no_sync": the call is unknown. "bad_disk": it is known, and fails. */
int fsync(int file) {
    return is("no_sync") ? fail(ENOTSUP) : is("bad_disk") ? fail(EIO) : REAL(fsync)(file);
}

/* "nfs": a file that is removed while open takes a hidden name until it is closed. */
static char *hidden[MOST_FILES];

int unlink(const char *path) {
    char full[PATH_MAX], link[32], open[PATH_MAX];
    for (int file = 0; is("nfs") && realpath(path, full) && file < MOST_FILES; file++) {
        sprintf(link, "/proc/self/fd/%d", file);
        if (!realpath(link, open) || strcmp(open, full) != 0) continue;
        if (hidden[file]) return fail(EBUSY);
        *strrchr(open, '/') = 0;
        return asprintf(&hidden[file], "%s/.nfs%d", open, file) < 0 ? -1 : rename(full, hidden[file]);
    }
    return REAL(unlink)(path);
}

int close(int file) {
    if (file >= 0 && file < MOST_FILES && hidden[file]) {
        REAL(unlink)(hidden[file]);
        hidden[file] = NULL;
    }
    return REAL(close)(file);
}
