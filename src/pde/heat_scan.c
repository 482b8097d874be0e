/* A long step can pass over a short pulse in the data. So the data are also read at scattered
 * times, as densely whatever the steps are, and compared with their interpolant in time. */
#include "pde/heat_solver.h"

enum {
    LINES = 512, /* Over the whole span. Each follows one place through one step. */
    BETWEEN = 56,
    DIFFERENCES = 10,
    LINE_POINTS = DS_LANES + BETWEEN
};

/* Differences below this share of the values are rounding. */
static const double NOISE = 1e-13;
/* The interpolant is trusted to be off by no more than this times its highest term. */
static const double TRUST = 2;

/* A step's quadrature misses about this share of the largest high difference. */
static const double DIFFERENCE_SHARE = 0.02;
/* At a plain jump, that is at most this many times the doubt from the samples. */
static const double SEEN = 30;

/* A small jump or kink can hide beneath the smooth terms of the interpolant, but not in the high
 * differences of the close values. Overwrites them. */
static double hidden_roughness(double *values)
{
    const double noise = NOISE * ds_length(values, BETWEEN);
    for (size_t order = 1; order <= DIFFERENCES; order++)
        for (size_t i = 0; i + order < BETWEEN; i++)
            values[i] = values[i + 1] - values[i];
    double largest = 0;
    for (size_t i = 0; i + DIFFERENCES < BETWEEN; i++)
        largest = ds_max(largest, fabs(values[i]));
    return ds_max(0, DIFFERENCE_SHARE * largest - noise);
}

static double uniform(ds_heat_solver *s)
{
    return (double)(ds_random_bits(&s->random) >> 11) * 0x1p-53;
}

/* The mean, over the step, of what the interpolant misses at a random place in a shape. */
static ds_status scan_line(ds_heat_solver *s, const ds_sampling *what, const ds_element *element,
                           const ds_shape *shape, double state, double *missed)
{
    const double *at = element->at[ds_random_bits(&s->random) % element->points];
    const double offset = uniform(s);
    const double first = s->sample_times[DS_LANES - 1];
    const double last = s->sample_times[s->enriched_method->points - 1];
    double between[BETWEEN];
    double in[4][LINE_POINTS];
    double values[LINE_POINTS];
    for (size_t i = 0; i < LINE_POINTS; i++) {
        in[0][i] = ds_shape_place(shape, at, 0);
        in[1][i] = ds_shape_place(shape, at, 1);
        in[3][i] = state;
        if (i >= DS_LANES)
            between[i - DS_LANES] = ((double)(i - DS_LANES) + offset) / BETWEEN;
        in[2][i] = i < DS_LANES ? s->sample_times[i]
                                : ds_clamp(s->t + s->k * between[i - DS_LANES], first, last);
    }
    const ds_points points = {LINE_POINTS, in[0], in[1], in[2], in[3]};
    DS_TRY(ds_function_evaluate(what->function, what->name, points, values, s->fem.message));
    const double trusted =
        TRUST * fabs(ds_dot(s->tails.high, values, DS_LANES)) + NOISE * ds_length(values, DS_LANES);
    const double seen = ds_time_roughness(&s->tails, 1, NULL, values);
    const size_t count = s->enriched_method->points + 1;
    /* Newton's divided differences. */
    for (size_t order = 1; order < count; order++)
        for (size_t j = count - 1; j >= order; j--)
            values[j] = (values[j] - values[j - 1]) / (s->nodes[j] - s->nodes[j - order]);
    *missed = 0;
    for (size_t i = 0; i < BETWEEN; i++) {
        double value = values[count - 1];
        for (size_t j = count - 1; j-- > 0;)
            value = value * (between[i] - s->nodes[j]) + values[j];
        *missed += ds_max(0, fabs(values[DS_LANES + i] - value) - trusted) / BETWEEN;
    }
    /* What the samples have seen is in the doubt already. */
    *missed =
        ds_max(0, *missed - seen) + ds_max(0, hidden_roughness(values + DS_LANES) - SEEN * seen);
    return DS_OK;
}

static ds_status scan_source(ds_heat_solver *s, size_t lines, const double *stages)
{
    const ds_space *space = s->level->space;
    const ds_sampling what = {.function = &s->fem.pde->source, .name = "the source"};
    for (size_t line = 0; ds_varies_in_time(what.function) && line < lines; line++) {
        const size_t cell = ds_random_bits(&s->random) % space->mesh.count;
        const double state = stages[(size_t)space->indices[cell * space->functions] * DS_LANES];
        double missed = 0;
        DS_TRY(scan_line(s, &what, &s->fem.element, &space->shapes[cell], state, &missed));
        const double share = space->shapes[cell].size * (double)space->mesh.count / (double)lines;
        ds_load_constant(space, cell, missed * share, DS_DOUBT_TIME, s->level->work[1]);
    }
    return DS_OK;
}

static ds_status scan_boundary(ds_heat_solver *s, size_t lines)
{
    const ds_space *space = s->level->space;
    const size_t first = ds_random_bits(&s->random) % space->facet_count;
    const size_t visits = ds_larger(lines, space->facet_count);
    for (size_t line = 0; line < visits; line++) {
        const ds_facet *f = &space->facets[(first + line) % space->facet_count];
        const ds_sampling what = {.function = &f->condition->value, .name = "the boundary value"};
        if (!ds_varies_in_time(what.function))
            continue;
        double missed = 0;
        DS_TRY(scan_line(s, &what, &s->fem.line, &f->shape, 0, &missed));
        missed *= (double)space->facet_count / (double)visits;
        for (size_t i = 0; i < ds_smaller(2, f->count); i++) {
            const size_t vertex = space->indices[f->cell * space->functions + f->local[i]];
            if (space->fixed[vertex] == f->condition->dirichlet)
                s->level->data.doubt[vertex * DS_LANES + DS_DOUBT_TIME] +=
                    missed * (f->condition->dirichlet ? 1 : f->shape.size);
        }
    }
    return DS_OK;
}

ds_status ds_heat_scan(ds_heat_solver *s, const double *stages)
{
    ds_heat_level *l = s->level;
    const size_t lines = 1 + (size_t)(LINES * s->k / (s->times[s->count - 1] - s->t0));
    double *found = l->work[1];
    for (size_t i = 0; i < l->space->unknowns; i++)
        found[i * DS_LANES + DS_DOUBT_TIME] = 0;
    DS_TRY(scan_source(s, lines, stages));
    for (size_t i = 0; i < l->base.n; i++)
        if (!l->space->fixed[i])
            l->data.doubt[i * DS_LANES + DS_DOUBT_TIME] += found[i * DS_LANES + DS_DOUBT_TIME];
    return scan_boundary(s, lines);
}
