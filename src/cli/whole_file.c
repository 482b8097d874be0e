#include "whole_file.h"

#include "runtime.h"

#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A symbolic link is written through, not replaced. */
static const char *resolve(const char *path)
{
    char *real = realpath(path, NULL);
    const char *target = real ? text_of("%s", real) : path;
    free(real);
    return target;
}

static const char *folder_of(const char *path)
{
    return dirname(text_of("%s", path));
}

const char *whole_file_check(const char *path)
{
    const char *target = resolve(path);
    struct stat status;
    const bool exists = stat(target, &status) == 0;
    if (exists && !S_ISREG(status.st_mode))
        return "it is not a regular file";
    if ((exists && access(target, W_OK) != 0) ||
        access(text_of("%s/", folder_of(target)), W_OK | X_OK) != 0)
        return strerror(errno);
    return NULL;
}

/* Those of the file that is replaced, or those that a new file would get. */
static mode_t permissions(const char *path)
{
    struct stat status;
    if (stat(path, &status) == 0)
        return status.st_mode & 0777;
    const mode_t mask = umask(0);
    umask(mask);
    return 0666 & ~mask;
}

static bool write_all(int file, const char *bytes, size_t size)
{
    while (size > 0) {
        const ssize_t written = write(file, bytes, size);
        if (written < 0)
            return false;
        bytes += written;
        size -= (size_t)written;
    }
    return fsync(file) == 0;
}

const char *whole_file_write(const char *path, const void *bytes, size_t size)
{
    const char *target = resolve(path);
    char *temporary = text_of("%s/.dualstep-XXXXXX", folder_of(target));
    const int file = mkstemp(temporary);
    if (file < 0)
        return strerror(errno);
    (void)fchmod(file, permissions(target)); /* Some file systems have none. */
    int fault = write_all(file, bytes, size) ? 0 : errno;
    if ((close(file) != 0 || (!fault && rename(temporary, target) != 0)) && !fault)
        fault = errno;
    if (!fault)
        return NULL;
    unlink(temporary);
    return strerror(fault);
}
