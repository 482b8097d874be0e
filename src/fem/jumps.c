#include "fem/jumps.h"

#include "core/numbers.h"

#include <stdlib.h>

enum {
    GRID = 4096,
    MOST_HALVINGS = 60
};

/* A difference this many times its neighbours is searched for a jump. */
static const double OUTLIER = 2;
/* Differences below this share of the values are rounding, and so are distances. */
static const double NOISE = 1e-12;
/* A node gives way to a jump within this share of a cell. */
static const double TOO_NEAR = 0.3;

typedef struct {
    const ds_function *function;
    double t;
    double *jumps;
    size_t count;
} search;

/* NaN where it fails; assembly will meet that too, and report it. */
static double value_at(const search *s, double x)
{
    ds_message unused;
    double value = NAN;
    const ds_points point = {1, &x, &(double){0}, &s->t, NULL};
    return ds_function_evaluate(s->function, "", point, &value, &unused) == DS_OK ? value
                                                                                  : (double)NAN;
}

/* Follows the larger difference down to neighbouring numbers, where only a jump leaves one. */
static void close_in(search *s, double low, double high)
{
    double below = value_at(s, low);
    double above = value_at(s, high);
    const double first = fabs(above - below);
    for (int i = 0; i < MOST_HALVINGS; i++) {
        const double middle = (low + high) / 2;
        const double value = value_at(s, middle);
        const bool left = fabs(value - below) > fabs(above - value);
        *(left ? &high : &low) = middle;
        *(left ? &above : &below) = value;
    }
    if (fabs(above - below) > first / 4)
        s->jumps[s->count++] = high;
}

static void find_jumps(search *s, double left, double right)
{
    const double width = (right - left) / GRID;
    double v[4] = {NAN, NAN, NAN, NAN};
    for (size_t i = 0; i <= GRID; i++) {
        for (size_t j = 0; j < 3; j++)
            v[j] = v[j + 1];
        const double x = left + ((double)i + 0.5) * width;
        v[3] = i < GRID ? value_at(s, x) : (double)NAN;
        if (fabs(v[2] - v[1]) >
            OUTLIER * fmin(fabs(v[1] - v[0]), fabs(v[3] - v[2])) + NOISE * fabs(v[1]))
            close_in(s, x - 2 * width, x - width);
    }
}

static int compare_numbers(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

ds_status ds_fit_interval(const ds_pde *pde, double t, ds_domain *fitted, ds_message *message)
{
    static const ds_coefficient searched[] = {DS_DIFFUSION_XX, DS_CONVECTION_X, DS_REACTION};
    const ds_domain *d = &pde->domain;
    const double left = d->vertices[0].at[0];
    const double right = d->vertices[d->cell_count].at[0];
    search s = {.t = t, .jumps = ds_allocate((size_t)3 * GRID + d->vertex_count, sizeof(double))};
    for (size_t i = 0; s.jumps && i < 3; i++) {
        s.function = &pde->coefficients[searched[i]];
        if (s.function->evaluate)
            find_jumps(&s, left, right);
    }
    ds_status status = DS_ERR_MEMORY;
    if (s.jumps) {
        const size_t jumps = s.count;
        for (size_t v = 0; v < d->vertex_count; v++) {
            double nearest = INFINITY;
            for (size_t j = 0; v > 0 && v < d->cell_count && j < jumps; j++)
                nearest = ds_min(nearest, fabs(s.jumps[j] - d->vertices[v].at[0]));
            if (nearest > TOO_NEAR * (right - left) / (double)d->cell_count)
                s.jumps[s.count++] = d->vertices[v].at[0];
        }
        qsort(s.jumps, s.count, sizeof *s.jumps, compare_numbers);
        size_t cells = 0;
        for (size_t j = 1; j < s.count; j++)
            if (s.jumps[j] - s.jumps[cells] > NOISE * (right - left))
                s.jumps[++cells] = s.jumps[j];
        status = ds_domain_interval(fitted, cells, s.jumps);
    }
    ds_release(s.jumps);
    return status == DS_OK
               ? DS_OK
               : ds_fail(message, status, "out of memory for the mesh; use fewer cells");
}
