#include "point_list.h"

#include "columns.h"

static bool match_by_position(const char *path, const ds_table *file, size_t dimension)
{
    return ds_table_columns(file) == dimension ||
           complain("%s:%zu:1: there is no header, and the number of columns is %zu, not %zu; add "
                    "the header %s",
                    path, ds_table_line(file, 0), ds_table_columns(file), dimension,
                    dimension == 2 ? "x,y" : "x");
}

static bool match_by_name(const char *path, ds_table *file, size_t dimension, size_t columns[2])
{
    return column_find(path, file, "x", &columns[0]) &&
           (dimension == 1 || column_find(path, file, "y", &columns[1]));
}

static bool gather(const char *path, ds_table *file, point_list *points, size_t **lines)
{
    size_t columns[2] = {0, 1};
    if (!(ds_table_header_line(file) > 0 ? match_by_name(path, file, points->dimension, columns)
                                         : match_by_position(path, file, points->dimension)))
        return false;
    points->count = ds_table_rows(file);
    points->x = allocate(points->count, sizeof(double));
    points->y = allocate(points->count, sizeof(double));
    if (lines)
        *lines = allocate(points->count, sizeof(size_t));
    for (size_t p = 0; p < points->count; p++) {
        const double *row = ds_table_values(file) + p * ds_table_columns(file);
        points->x[p] = row[columns[0]];
        points->y[p] = points->dimension == 2 ? row[columns[1]] : 0;
        if (lines)
            (*lines)[p] = ds_table_line(file, p);
    }
    return true;
}

bool point_list_read_file(const char *path, size_t dimension, point_list *points, size_t **lines)
{
    *points = (point_list){.dimension = dimension};
    ds_table *file = NULL;
    const bool read = ds_table_read(path, &file) == DS_OK ? gather(path, file, points, lines)
                                                          : complain("%s", ds_table_message(file));
    ds_table_free(file);
    return read;
}

/* The library searches a run of points faster than each alone, so this bisects. */
static size_t first_outside(ds_pde *pde, const point_list *points)
{
    size_t low = 0, high = points->count;
    while (high - low > 1) {
        const size_t half = (high - low) / 2;
        if (ds_pde_check_points(pde, half, points->x + low, points->y + low) == DS_OK)
            low += half;
        else
            high = low + half;
    }
    return low;
}

bool point_list_read(const options *o, const pde_input *input, point_list *points)
{
    *points = (point_list){.dimension = input->dimension};
    const given_option *given = option_find(o, "--points");
    if (!given)
        return true;
    size_t *lines = NULL;
    if (!point_list_read_file(given->value.text, input->dimension, points, &lines) || !lines)
        return false;
    if (ds_pde_check_points(input->pde, points->count, points->x, points->y) == DS_OK)
        return true;
    const char *cause = text_of("%s", ds_pde_message(input->pde));
    return complain("%s:%zu:1: %s", given->value.text, lines[first_outside(input->pde, points)],
                    cause);
}

void point_list_evaluate(const point_list *points, const ds_snapshot *snapshot, double *values)
{
    /* A value that cannot be had is NaN, and is shown so. */
    (void)ds_snapshot_evaluate(snapshot, points->count, points->x, points->y, values);
}

void point_list_heading(table *t, const point_list *points)
{
    table_text(t, "x");
    if (points->dimension == 2)
        table_text(t, "y");
}

void point_list_cells(table *t, const point_list *points, size_t index)
{
    table_exact(t, points->x[index]);
    if (points->dimension == 2)
        table_exact(t, points->y[index]);
}
