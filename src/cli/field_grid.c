#include "field_grid.h"

#include "runtime.h"

#include <math.h>
#include <stdlib.h>

/* Values at one place that differ by less than this share of the largest differ by rounding. */
static const double SAME_VALUE = 1e-9;

/* The mean of the corners with whole weights. On a side, both neighbours get the same bits. */
static double blend(const double corner[3], const size_t weight[3], size_t cuts)
{
    double low = INFINITY;
    for (size_t i = 0; i < 3; i++)
        low = weight[i] > 0 ? fmin(low, corner[i]) : low;
    double offset = 0;
    for (size_t i = 0; i < 3; i++)
        offset += (double)weight[i] * (corner[i] - low);
    return low + offset / (double)cuts;
}

/* A cell's points lie in rows j = 0, 1, ..., each one shorter than the last. */
static grid_point *sample_cell(const ds_snapshot *snapshot, size_t cell, size_t rows, size_t cuts,
                               grid_point *next)
{
    double x[3], y[3];
    (void)ds_snapshot_corners(snapshot, cell, x, y);
    for (size_t j = 0; j < rows; j++) {
        for (size_t i = 0; i + j <= cuts; i++, next++) {
            const size_t weight[3] = {cuts - i - j, i, j};
            next->x = blend(x, weight, cuts);
            next->y = blend(y, weight, cuts);
            if (ds_snapshot_evaluate_in(snapshot, cell, 1, &next->x, &next->y, &next->u) != DS_OK)
                next->u = NAN;
        }
    }
    return next;
}

static size_t *connect_cell(size_t first, size_t dimension, size_t cuts, size_t *next)
{
    for (size_t j = 0, row = first; j < (dimension == 2 ? cuts : 1); row += cuts + 1 - j++) {
        for (size_t i = 0; i + j < cuts; i++) {
            const size_t here = row + i, above = here + cuts + 1 - j;
            *next++ = here;
            *next++ = here + 1;
            if (dimension == 1)
                continue;
            *next++ = above;
            if (i + j + 1 == cuts)
                continue;
            *next++ = here + 1;
            *next++ = above + 1;
            *next++ = above;
        }
    }
    return next;
}

static int order(double a, double b)
{
    return (a > b) - (a < b);
}

static int by_place(const void *first, const void *second)
{
    const grid_point *a = first, *b = second;
    return a->x != b->x ? order(a->x, b->x) : a->y != b->y ? order(a->y, b->y) : order(a->u, b->u);
}

static void merge_points(field_grid *grid, size_t corner_count)
{
    const size_t count = grid->point_count;
    double largest = 0;
    for (size_t p = 0; p < count; p++) {
        grid->points[p].number = p;
        largest = fmax(largest, fabs(grid->points[p].u));
    }
    qsort(grid->points, count, sizeof *grid->points, by_place);
    size_t *merged = allocate(count, sizeof(size_t)), last = 0;
    for (size_t p = 1; p < count; p++) {
        const grid_point point = grid->points[p], kept = grid->points[last];
        if (point.x != kept.x || point.y != kept.y || point.u - kept.u > SAME_VALUE * largest)
            grid->points[++last] = point;
        merged[point.number] = last;
    }
    grid->point_count = last + 1;
    for (size_t k = 0; k < corner_count; k++)
        grid->corners[k] = merged[grid->corners[k]];
}

field_grid field_grid_of(const ds_snapshot *snapshot, size_t dimension, size_t cuts)
{
    const size_t cells = ds_snapshot_cells(snapshot);
    const size_t per_cell = dimension == 2 ? (cuts + 1) * (cuts + 2) / 2 : cuts + 1;
    field_grid grid = {.point_count = cells * per_cell,
                       .pieces_per_cell = dimension == 2 ? cuts * cuts : cuts};
    grid.piece_count = cells * grid.pieces_per_cell;
    grid_point *point = grid.points = allocate(grid.point_count, sizeof(grid_point));
    size_t *corner = grid.corners = allocate(grid.piece_count * (dimension + 1), sizeof(size_t));
    for (size_t c = 0; c < cells; c++) {
        point = sample_cell(snapshot, c, dimension == 2 ? cuts + 1 : 1, cuts, point);
        corner = connect_cell(c * per_cell, dimension, cuts, corner);
    }
    merge_points(&grid, grid.piece_count * (dimension + 1));
    return grid;
}
