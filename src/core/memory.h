/* Allocation. No other part of the library calls the C allocator. */
#ifndef DS_CORE_MEMORY_H
#define DS_CORE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

/* A zeroed array, or NULL if memory is short or the size overflows. A count of 0 is fine. */
void *ds_allocate(size_t count, size_t size);
/* A copy of an array, or NULL. */
void *ds_duplicate(const void *array, size_t count, size_t size);
/* Resizes *array, at least doubling it, so that it holds `needed` items. `array` is the address of
 * a pointer. New items are not zeroed. After a failure the array is unchanged. */
bool ds_reserve(void *array, size_t *capacity, size_t needed, size_t size);
void ds_release(void *array);

/* Many arrays with one lifetime. A zeroed arena is empty. Its arrays never move. */
typedef struct {
    struct ds_arena_block *blocks;
    char *next;
    size_t left;
    size_t bytes; /* In all blocks. */
    bool failed;  /* Whether any request has failed, so that a run of them needs one check. */
} ds_arena;

/* A zeroed array, or NULL. It starts and ends on a multiple of 64 bytes. */
void *ds_arena_take(ds_arena *arena, size_t count, size_t size);
/* An array of doubles that is neither zeroed nor aligned beyond its type, or NULL. */
double *ds_arena_pack(ds_arena *arena, size_t count);
/* Frees every array and leaves the arena empty. */
void ds_arena_release(ds_arena *arena);

static inline double *ds_arena_doubles(ds_arena *arena, size_t count)
{
    return ds_arena_take(arena, count, sizeof(double));
}

#endif
