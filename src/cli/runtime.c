#include "runtime.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef struct block {
    struct block *previous;
    max_align_t data[];
} block;

static block *newest;

bool complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("dualstep: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    return false;
}

void *allocate(size_t count, size_t size)
{
    const bool fits = size == 0 || count <= (SIZE_MAX - sizeof(block)) / size;
    block *fresh = fits ? calloc(1, sizeof(block) + count * size) : NULL;
    if (!fresh) {
        complain("out of memory; ask for fewer output times");
        exit(CODE_FAILED);
    }
    fresh->previous = newest;
    newest = fresh;
    return fresh->data;
}

/* The capacity is the least power of two that holds the items. */
void *make_room(void *array, size_t count, size_t size)
{
    if (!array || count == 0)
        return allocate(1, size);
    if ((count & (count - 1)) != 0)
        return array;
    return memcpy(allocate(2 * count, size), array, count * size);
}

char *text_of(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);

    const size_t size = length > 0 ? (size_t)length + 1 : 1;
    char *text = allocate(size, 1);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

memory_mark mark_memory(void)
{
    return newest;
}

void release_all(void)
{
    release_since(NULL);
}

void release_since(memory_mark mark)
{
    while (newest && newest != mark) {
        block *previous = newest->previous;
        free(newest);
        newest = previous;
    }
}

double clock_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
