#include "pde/pool.h"

#include <string.h>

enum {
    MOST_ROOM = 128 << 20 /* Bytes. It costs nothing until it is touched. */
};

void ds_pool_release(ds_pool *pool)
{
    ds_arena_release(&pool->arena);
    pool->empty = pool->arena;
}

void ds_pool_reset(ds_pool *pool, bool zeroed)
{
    ds_arena *arena = &pool->arena;
    if (arena->blocks == pool->empty.blocks) {
        if (zeroed && arena->blocks)
            memset(pool->empty.next, 0, pool->empty.left - arena->left);
        *arena = pool->empty;
        return;
    }
    /* It has overflowed. One block with room to grow takes the place of all. */
    const size_t room = arena->bytes < MOST_ROOM / 3 ? 3 * arena->bytes : MOST_ROOM;
    const size_t doubles = (arena->bytes + room) / sizeof(double);
    ds_pool_release(pool);
    char *start = (char *)ds_arena_pack(arena, doubles);
    if (start) {
        arena->left += (size_t)(arena->next - start);
        arena->next = start;
    }
    arena->failed = false;
    pool->empty = *arena;
}
