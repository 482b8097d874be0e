/* What every part of the command needs: exit codes, messages, memory and a clock.
 *
 * The command never calls setlocale, so it reads and writes numbers alike everywhere. */
#ifndef DS_CLI_RUNTIME_H
#define DS_CLI_RUNTIME_H

#include <stdbool.h>
#include <stddef.h>

#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))

typedef enum {
    CODE_OK = 0,
    CODE_TOLERANCE_NOT_MET = 1,
    CODE_USAGE = 2,
    CODE_FAILED = 3
} exit_code;

/* Writes a line to standard error. Returns false, for `return complain(...)`. */
bool complain(const char *format, ...) PRINTF_LIKE(1);

/* A zeroed array that lasts until the command ends. If memory is short, the command ends here. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull));
/* An array from allocate, or NULL, with room for item number `count`; it may move. */
void *make_room(void *array, size_t count, size_t size) __attribute__((returns_nonnull));
/* Formatted text, with the same lifetime. */
char *text_of(const char *format, ...) PRINTF_LIKE(1) __attribute__((returns_nonnull));
void release_all(void);
/* Ends the life of what was allocated after the mark was taken. */
typedef const struct block *memory_mark;
memory_mark mark_memory(void);
void release_since(memory_mark mark);

/* Seconds since some fixed moment. Safe in a signal handler. */
double clock_seconds(void);

#endif
