/* Output files that appear whole or not at all. */
#ifndef DS_CLI_WHOLE_FILE_H
#define DS_CLI_WHOLE_FILE_H

#include <stddef.h>

/* Both return NULL, or what went wrong. */

/* Whether the file could be written, to refuse a bad path before the work is done. */
const char *whole_file_check(const char *path);
/* Writes a file beside `path` and renames it. After a failure, `path` is as it was. */
const char *whole_file_write(const char *path, const void *bytes, size_t size);

#endif
