#include "fem/dissection.h"

#include <math.h>
#include <stdlib.h>

enum {
    SMALL_PART = 64, /* Cells. */
    DIRECTIONS = 4
};

/* The smaller half has at least this share of the cells. */
static const double LEAST_SHARE = 0.2;

typedef struct {
    double place;
    uint32_t cell;
} entry;

/* A part is the same range in each list. */
typedef struct {
    const uint32_t *neighbours;
    uint32_t *paths;
    entry *lists[DIRECTIONS]; /* The cells, in order along each direction. */
    entry *spare;
    uint32_t *position; /* Of each cell, in the list at hand. */
} dissection;

typedef struct {
    double cost;
    size_t direction, count;
} cut;

static int compare_entries(const void *a, const void *b)
{
    const entry *first = a;
    const entry *second = b;
    if (first->place != second->place)
        return first->place < second->place ? -1 : 1;
    return (first->cell > second->cell) - (first->cell < second->cell);
}

/* The cost is the number of sides cut, over the product of the sizes of the halves. */
static void try_direction(const dissection *d, size_t direction, size_t first, size_t count,
                          cut *best)
{
    const entry *list = d->lists[direction] + first;
    for (uint32_t i = 0; i < count; i++)
        d->position[list[i].cell] = i;
    double sides = 0;
    for (size_t i = 0; i + 1 < count; i++) {
        for (size_t side = 0; side < 3; side++) {
            const uint32_t other = d->neighbours[(size_t)3 * list[i].cell + side];
            if (other != DS_NONE && d->paths[other] == d->paths[list[i].cell])
                sides += d->position[other] > i ? 1 : -1;
        }
        const double share = (double)(i + 1) / (double)count;
        if (fabs(share - 0.5) <= 0.5 - LEAST_SHARE && sides < best->cost * share * (1 - share))
            *best = (cut){sides / (share * (1 - share)), direction, i + 1};
    }
}

static void halve(const dissection *d, size_t first, size_t count, uint32_t bit)
{
    if (count <= SMALL_PART || bit == 0)
        return;
    cut best = {INFINITY, 0, count / 2};
    for (size_t direction = 0; direction < DIRECTIONS; direction++)
        try_direction(d, direction, first, count, &best);
    for (size_t i = best.count; i < count; i++)
        d->paths[d->lists[best.direction][first + i].cell] |= bit;
    for (size_t direction = 0; direction < DIRECTIONS; direction++) {
        entry *list = d->lists[direction] + first;
        size_t next[2] = {0, best.count};
        for (size_t i = 0; i < count; i++)
            d->spare[next[(d->paths[list[i].cell] & bit) != 0]++] = list[i];
        for (size_t i = 0; i < count; i++)
            list[i] = d->spare[i];
    }
    halve(d, first, best.count, bit >> 1);
    halve(d, first + best.count, count - best.count, bit >> 1);
}

bool ds_dissect(const ds_space *space, const uint32_t *neighbours, uint32_t *paths)
{
    static const double normals[DIRECTIONS][2] = {{1, 0}, {0, 1}, {1, 1}, {1, -1}};
    const size_t cells = space->mesh.count;
    entry *entries = ds_allocate((DIRECTIONS + 1) * cells, sizeof *entries);
    dissection d = {neighbours, paths, .spare = entries,
                    .position = ds_allocate(cells, sizeof *d.position)};
    const bool ready = entries && d.position;
    for (size_t direction = 0; ready && direction < DIRECTIONS; direction++) {
        entry *list = d.lists[direction] = entries + (direction + 1) * cells;
        for (uint32_t c = 0; c < cells; c++) {
            const double middle[2] = {1.0 / 3, 1.0 / 3};
            list[c] =
                (entry){normals[direction][0] * ds_shape_place(&space->shapes[c], middle, 0) +
                            normals[direction][1] * ds_shape_place(&space->shapes[c], middle, 1),
                        c};
            paths[c] = 0;
        }
        qsort(list, cells, sizeof *list, compare_entries);
    }
    if (ready)
        halve(&d, 0, cells, (uint32_t)1 << 31);
    ds_release(entries);
    ds_release(d.position);
    return ready;
}
