/* An arena whose memory serves one mesh after another. Fresh pages from the system would cost
 * about as much as the work that is done on them. */
#ifndef DS_PDE_POOL_H
#define DS_PDE_POOL_H

#include "core/memory.h"

/* A zeroed pool is empty. */
typedef struct {
    ds_arena arena;
    ds_arena empty; /* The arena as it was after the last reset. */
} ds_pool;

/* Ends the life of every array. Without `zeroed`, later ones may hold anything. */
void ds_pool_reset(ds_pool *pool, bool zeroed);
void ds_pool_release(ds_pool *pool);

#endif
