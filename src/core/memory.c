#define _DEFAULT_SOURCE
#include "core/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

enum {
    ALIGNMENT = 64,
    FIRST_BLOCK = 16 << 10,
    ZEROED_BLOCK = 1 << 20,
    HUGE_PAGE = 2 << 20,
    LARGEST_BLOCK = 16 << 20
};

struct ds_arena_block {
    struct ds_arena_block *previous;
    bool zeroed;
};

static bool fits(size_t count, size_t size)
{
    size_t bytes = 0;
    return !__builtin_mul_overflow(count, size, &bytes) && bytes < PTRDIFF_MAX / 2;
}

void *ds_allocate(size_t count, size_t size)
{
    return fits(count, size) ? calloc(count * size + 1, 1) : NULL;
}

void *ds_duplicate(const void *array, size_t count, size_t size)
{
    void *copy = fits(count, size) ? malloc(count * size + 1) : NULL;
    if (copy && count > 0)
        memcpy(copy, array, count * size);
    return copy;
}

bool ds_reserve(void *array, size_t *capacity, size_t needed, size_t size)
{
    if (needed <= *capacity)
        return true;
    const size_t count = needed > 2 * *capacity ? needed : 2 * *capacity;
    void *items = NULL;
    memcpy(&items, array, sizeof items);
    items = fits(count, size) ? realloc(items, count * size + 1) : NULL;
    if (!items)
        return false;
    memcpy(array, &items, sizeof items);
    *capacity = count;
    return true;
}

void ds_release(void *array)
{
    free(array);
}

/* Huge pages save most of the page faults of a large system, and many misses of the TLB. */
static void prefer_huge_pages(char *start, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    const size_t skipped = -(uintptr_t)start & (HUGE_PAGE - 1);
    if (bytes >= skipped + HUGE_PAGE)
        (void)madvise(start + skipped, (bytes - skipped) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#else
    (void)start;
    (void)bytes;
#endif
}

/* Large blocks come zeroed from the system, and cost nothing until they are touched. */
static bool add_block(ds_arena *arena, size_t needed)
{
    size_t bytes = arena->bytes < FIRST_BLOCK ? FIRST_BLOCK : arena->bytes;
    if (bytes > LARGEST_BLOCK)
        bytes = LARGEST_BLOCK;
    if (bytes < needed)
        bytes = needed;
    const bool zeroed = bytes >= ZEROED_BLOCK;
    struct ds_arena_block *block =
        zeroed ? calloc(sizeof *block + bytes, 1) : malloc(sizeof *block + bytes);
    if (!block)
        return false;
    prefer_huge_pages((char *)block, bytes);
    *block = (struct ds_arena_block){arena->blocks, zeroed};
    arena->blocks = block;
    arena->next = (char *)(block + 1);
    arena->left = bytes;
    arena->bytes += bytes;
    return true;
}

static void *carve(ds_arena *arena, size_t count, size_t size, size_t alignment)
{
    if (!fits(count, size) ||
        (count * size + alignment > arena->left && !add_block(arena, count * size + alignment))) {
        arena->failed = true;
        return NULL;
    }
    const size_t padding = -(uintptr_t)arena->next & (alignment - 1);
    char *array = arena->next + padding;
    arena->next = array + count * size;
    arena->left -= padding + count * size;
    return array;
}

void *ds_arena_take(ds_arena *arena, size_t count, size_t size)
{
    const size_t lines = fits(count, size) ? (count * size + ALIGNMENT - 1) / ALIGNMENT : SIZE_MAX;
    void *array = carve(arena, lines, ALIGNMENT, ALIGNMENT);
    return array && !arena->blocks->zeroed ? memset(array, 0, lines * ALIGNMENT) : array;
}

double *ds_arena_pack(ds_arena *arena, size_t count)
{
    return carve(arena, count, sizeof(double), sizeof(double));
}

void ds_arena_release(ds_arena *arena)
{
    while (arena->blocks) {
        struct ds_arena_block *previous = arena->blocks->previous;
        free(arena->blocks);
        arena->blocks = previous;
    }
    *arena = (ds_arena){0};
}
