/* M (u - s)' = L (u - s) - (u^2 - s^2) for known curves s, so that u = s. */
#include "problems.h"

#include <stdint.h>

enum {
    LOWER = 2,
    UPPER = 1,
    WIDTH = LOWER + UPPER + 1
};

/* The entries of a row of M, in the columns i - 1, i and i + 1. */
static const double mass_row[] = {0.375, 1, 0.125};

static double pace_of(size_t i)
{
    return 1 + (double)(i % 7);
}

static EXACT(exact)
{
    for (size_t i = 0; i < ((const chain *)user)->n; i++) {
        const long double x = pace_of(i) * t;
        u[i] = 1 + x / (1 + x * x);
    }
}

static double curve(size_t i, double t)
{
    const double x = pace_of(i) * t;
    return 1 + x / (1 + x * x);
}

static double slope(size_t i, double t)
{
    const double x = pace_of(i) * t;
    return pace_of(i) * (1 - x * x) / ((1 + x * x) * (1 + x * x));
}

/* Entry (i, j) of L within the band. */
static double link_of(const chain *c, size_t i, size_t j)
{
    return i == j ? -2 * c->diffusion - 1 : i == j + 2 ? 3 : c->diffusion;
}

static FUNCTION(rhs)
{
    const chain *c = user;
    double away[LARGEST_SIZE], mean = 0;
    for (size_t i = 0; i < c->n; i++) {
        away[i] = u[i] - curve(i, t);
        mean += away[i] / (double)c->n;
    }
    for (size_t i = 0; i < c->n; i++) {
        out[i] = slope(i, t) - away[i] * (2 * u[i] - away[i]) - c->coupling * mean;
        if (c->mass && i > 0)
            out[i] += mass_row[0] * slope(i - 1, t);
        if (c->mass && i + 1 < c->n)
            out[i] += mass_row[2] * slope(i + 1, t);
        for (size_t j = i > LOWER ? i - LOWER : 0; j <= i + UPPER && j < c->n; j++)
            out[i] += link_of(c, i, j) * away[j];
    }
    return 0;
}

/* Compressed columns of a band. Returns the number of entries. */
static size_t band_pattern(size_t n, size_t lower, size_t *starts, size_t *rows)
{
    starts[0] = 0;
    for (size_t j = 0; j < n; j++) {
        starts[j + 1] = starts[j];
        for (size_t i = j > UPPER ? j - UPPER : 0; i <= j + lower && i < n; i++)
            rows[starts[j + 1]++] = i;
    }
    return starts[n];
}

static FUNCTION(jacobian)
{
    const chain *c = user;
    for (size_t k = 0; c->layout == DENSE && k < c->n * c->n; k++)
        out[k] -= c->coupling / (double)c->n;
    for (size_t j = 0, entry = 0; j < c->n; j++) {
        for (size_t i = j > UPPER ? j - UPPER : 0; i <= j + LOWER && i < c->n; i++, entry++) {
            const size_t place = c->layout == DENSE  ? j * c->n + i
                                 : c->layout == BAND ? j * WIDTH + UPPER + i - j
                                                     : entry;
            out[place] += link_of(c, i, j) - (i == j ? 2 * u[i] : 0);
        }
    }
    return 0;
}

/* Stops the solve if the arrays are not as promised. */
static int each_lane(ds_rhs_fn *function, size_t results, size_t lanes, const double *t,
                     const double *u, double *out, chain *c)
{
    c->batch_calls++;
    double point[LARGEST_SIZE] = {0}, result[WIDTH * LARGEST_SIZE] = {0};
    if (lanes % 8 != 0 || ((uintptr_t)t | (uintptr_t)u | (uintptr_t)out) % 64 != 0 ||
        results > LENGTH(result))
        return -1;
    for (size_t lane = 0; lane < lanes; lane++) {
        for (size_t i = 0; i < c->n; i++)
            point[i] = u[i * lanes + lane];
        for (size_t k = 0; k < results; k++)
            result[k] = 0;
        function(t[lane], point, result, c);
        for (size_t k = 0; k < results; k++)
            out[k * lanes + lane] = result[k];
    }
    return 0;
}

static int batch_rhs(size_t lanes, const double *t, const double *u, double *out, void *user)
{
    return each_lane(rhs, ((const chain *)user)->n, lanes, t, u, out, user);
}

static int batch_jacobian(size_t lanes, const double *t, const double *u, double *out, void *user)
{
    chain *c = user;
    size_t starts[LARGEST_SIZE + 1], rows[WIDTH * LARGEST_SIZE];
    const size_t results = c->layout == DENSE  ? c->n * c->n
                           : c->layout == BAND ? c->n * WIDTH
                                               : band_pattern(c->n, LOWER, starts, rows);
    return each_lane(jacobian, results, lanes, t, u, out, c);
}

static ds_status declare_mass(ds_ode *ode, size_t n)
{
    size_t starts[LARGEST_SIZE + 1], rows[WIDTH * LARGEST_SIZE];
    double values[WIDTH * LARGEST_SIZE];
    band_pattern(n, 1, starts, rows);
    for (size_t j = 0; j < n; j++)
        for (size_t entry = starts[j]; entry < starts[j + 1]; entry++)
            values[entry] = mass_row[1 + j - rows[entry]];
    return ds_ode_set_mass(ode, starts, rows, values);
}

static ds_status declare(ds_ode *ode, void *user)
{
    const chain *c = user;
    size_t starts[LARGEST_SIZE + 1], rows[WIDTH * LARGEST_SIZE];
    band_pattern(c->n, LOWER, starts, rows);
    ds_status status = c->layout == BAND     ? ds_ode_set_band(ode, LOWER, UPPER)
                       : c->layout == SPARSE ? ds_ode_set_sparsity(ode, starts, rows)
                                             : DS_OK;
    if (status == DS_OK && c->batch)
        status = ds_ode_set_batch(ode, batch_rhs, batch_jacobian);
    return status == DS_OK && c->mass ? declare_mass(ode, c->n) : status;
}

problem chain_problem(chain *c)
{
    return (problem){c->n, rhs, jacobian, exact, c, declare};
}
