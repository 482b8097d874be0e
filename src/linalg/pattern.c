#include "linalg/pattern.h"

#include "core/numbers.h"

static bool allocate_lines(ds_lines *lines, ds_arena *arena, size_t n, size_t entries)
{
    if (n >= INT32_MAX || entries >= INT32_MAX)
        return false;
    *lines = (ds_lines){n, ds_arena_indices(arena, n + 2), ds_arena_indices(arena, entries),
                        ds_arena_indices(arena, entries)};
    return !arena->failed;
}

bool ds_pattern_begin(ds_pattern *pattern, ds_arena *arena, size_t n, size_t entries)
{
    pattern->entries = pattern->slots = entries;
    if (!allocate_lines(&pattern->columns, arena, n, entries))
        return false;
    for (uint32_t e = 0; e < entries; e++)
        pattern->columns.slot[e] = e;
    return true;
}

/* With the size of line i in starts[i + 2], leaves its start in starts[i + 1]. Filling the line
 * through starts[i + 1]++ then leaves the starts right. */
static void accumulate_sizes(ds_lines *lines)
{
    for (size_t i = 0; i < lines->count; i++)
        lines->starts[i + 2] += lines->starts[i + 1];
}

bool ds_pattern_finish(ds_pattern *pattern, ds_arena *arena)
{
    const ds_lines *columns = &pattern->columns;
    ds_lines *rows = &pattern->rows;
    pattern->entries = columns->starts[columns->count];
    pattern->diagonal = ds_arena_indices(arena, columns->count);
    if (!allocate_lines(rows, arena, columns->count, pattern->entries) || !pattern->diagonal)
        return false;
    for (size_t e = 0; e < pattern->entries; e++)
        rows->starts[columns->index[e] + 2]++;
    accumulate_sizes(rows);
    for (uint32_t j = 0; j < columns->count; j++) {
        pattern->diagonal[j] = DS_NO_SLOT;
        for (size_t e = columns->starts[j]; e < columns->starts[j + 1]; e++) {
            const size_t at = rows->starts[columns->index[e] + 1]++;
            rows->index[at] = j;
            rows->slot[at] = columns->slot[e];
            if (columns->index[e] == j)
                pattern->diagonal[j] = columns->slot[e];
        }
    }
    return true;
}

bool ds_pattern_dense(ds_pattern *pattern, ds_arena *arena, size_t n)
{
    if (n >= INT32_MAX || !ds_pattern_begin(pattern, arena, n, n * n))
        return false;
    for (size_t j = 0; j < n; j++) {
        for (uint32_t i = 0; i < n; i++)
            pattern->columns.index[j * n + i] = i;
        pattern->columns.starts[j + 1] = (uint32_t)((j + 1) * n);
    }
    return ds_pattern_finish(pattern, arena);
}

bool ds_pattern_band(ds_pattern *pattern, ds_arena *arena, size_t n, size_t lower, size_t upper)
{
    const size_t height = lower + upper + 1;
    if (n >= INT32_MAX || !ds_pattern_begin(pattern, arena, n, n * height))
        return false;
    uint32_t e = 0;
    for (size_t j = 0; j < n; j++) {
        for (size_t i = j - ds_smaller(j, upper); i < ds_smaller(n, j + lower + 1); i++, e++) {
            pattern->columns.index[e] = (uint32_t)i;
            pattern->columns.slot[e] = (uint32_t)(j * height + upper + i - j);
        }
        pattern->columns.starts[j + 1] = e;
    }
    return ds_pattern_finish(pattern, arena);
}

bool ds_pattern_sparse(ds_pattern *pattern, ds_arena *arena, size_t n, const size_t *starts,
                       const size_t *rows)
{
    if (!ds_pattern_begin(pattern, arena, n, starts[n]))
        return false;
    for (size_t j = 0; j <= n; j++)
        pattern->columns.starts[j] = (uint32_t)starts[j];
    for (size_t e = 0; e < starts[n]; e++)
        pattern->columns.index[e] = (uint32_t)rows[e];
    return ds_pattern_finish(pattern, arena);
}

/* The first colour that no earlier column with a row in common has. */
static uint32_t free_colour(const ds_pattern *pattern, uint32_t j, const uint32_t *colours,
                            uint32_t *taken_for)
{
    const ds_lines *columns = &pattern->columns;
    const ds_lines *rows = &pattern->rows;
    for (size_t e = columns->starts[j]; e < columns->starts[j + 1]; e++) {
        const size_t i = columns->index[e];
        for (size_t other = rows->starts[i]; rows->index[other] < j; other++)
            taken_for[colours[rows->index[other]]] = j + 1;
    }
    uint32_t colour = 0;
    while (taken_for[colour] == j + 1)
        colour++;
    return colour;
}

bool ds_pattern_colour(const ds_pattern *pattern, ds_arena *arena, ds_lines *groups)
{
    const size_t n = pattern->columns.count;
    uint32_t *colours = ds_arena_indices(arena, n);
    uint32_t *taken_for = ds_arena_indices(arena, n + 1);
    *groups = (ds_lines){0, ds_arena_indices(arena, n + 2), ds_arena_indices(arena, n), NULL};
    if (arena->failed)
        return false;
    for (uint32_t j = 0; j < n; j++) {
        colours[j] = free_colour(pattern, j, colours, taken_for);
        groups->count = ds_larger(groups->count, colours[j] + 1);
        groups->starts[colours[j] + 2]++;
    }
    accumulate_sizes(groups);
    for (uint32_t j = 0; j < n; j++)
        groups->index[groups->starts[colours[j] + 1]++] = j;
    return true;
}
