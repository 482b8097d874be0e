/* Where a square matrix may be nonzero, by rows and by columns. */
#ifndef DS_LINALG_PATTERN_H
#define DS_LINALG_PATTERN_H

#include "core/lanes.h"
#include "core/memory.h"

typedef struct {
    size_t entries;
    size_t slots; /* The length of an array of values. */
    ds_lines columns;
    ds_lines rows;
    uint32_t *diagonal; /* The slot of each entry (i, i), or DS_NO_SLOT. */
} ds_pattern;

#define DS_NO_SLOT UINT32_MAX

/* Each returns false if memory is short or the entries are too many to number in 32 bits. */

/* Allocates the columns. Fill in their starts and indices, then call ds_pattern_finish. Slots
 * follow the order of the entries unless changed. */
bool ds_pattern_begin(ds_pattern *pattern, ds_arena *arena, size_t n, size_t entries);
bool ds_pattern_finish(ds_pattern *pattern, ds_arena *arena);

bool ds_pattern_dense(ds_pattern *pattern, ds_arena *arena, size_t n);
/* Slots follow LAPACK's band storage. */
bool ds_pattern_band(ds_pattern *pattern, ds_arena *arena, size_t n, size_t lower, size_t upper);
bool ds_pattern_sparse(ds_pattern *pattern, ds_arena *arena, size_t n, const size_t *starts,
                       const size_t *rows);

/* Groups the columns so that no two in a group share a row. The result lists the columns of each
 * group, and has no slots. */
bool ds_pattern_colour(const ds_pattern *pattern, ds_arena *arena, ds_lines *groups);

static inline uint32_t *ds_arena_indices(ds_arena *arena, size_t count)
{
    return ds_arena_take(arena, count, sizeof(uint32_t));
}

#endif
