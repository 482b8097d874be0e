/* What the samples of a step may have missed of the source and the coefficients. */
#include "pde/heat_solver.h"

#include <string.h>

/* A doubt below this share of what is allowed is not worth sharpening. */
static const double NEGLIGIBLE = 0.001;

/* The iterations integrate f(u) over whole cells. This does it again on pieces, and adds to the
 * doubt both what remains rough and, as a constant on each cell, how the two differ. */
static ds_status doubt_reaction(ds_heat_solver *s, const double *state)
{
    ds_heat_level *l = s->level;
    const ds_space *space = l->space;
    const ds_sampling what = {&s->fem.pde->source, "the source", s->sample_times, false};
    const ds_load fine = {l->work[1], l->work[2], l->data.cell_doubt, .tails = &s->tails};
    memset(fine.load, 0, ds_heat_bytes(l));
    memset(fine.doubt, 0, ds_heat_bytes(l));
    DS_TRY(ds_load_cells(space, s->degree, &what, state, (ds_subdivision){0},
                         &(ds_load){.load = fine.load}));
    for (size_t i = 0; i < l->base.n * DS_LANES; i++)
        fine.load[i] = -fine.load[i];
    DS_TRY(ds_load_cells(space, s->degree, &what, state, (ds_subdivision){DS_PIECES_EACH_STEP, 0},
                         &fine));
    for (size_t c = 0; c < space->mesh.count; c++) {
        double least = INFINITY;
        for (size_t corner = 0; corner <= s->fem.forest->dimension; corner++) {
            const size_t vertex = space->indices[c * space->functions + corner];
            double largest = 0;
            for (size_t j = 0; j < DS_LANES; j++)
                largest = ds_max(largest, fabs(fine.load[vertex * DS_LANES + j]));
            least = ds_min(least, largest);
            ds_load_constant(space, c, largest / 2, DS_DOUBT_SPACE, fine.doubt);
        }
        l->data.cell_doubt[c] += least;
    }
    ds_evolution_clear_fixed(&l->base, fine.doubt);
    s->fem.element.kernels->add(l->base.n * DS_LANES, l->data.doubt, 1, fine.doubt, l->data.doubt);
    return DS_OK;
}

/* What is rough in t about A(t) u for one u, with its signs. */
static void doubt_operator(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    double *u = l->work[1];
    double *product = l->work[2];
    for (size_t i = 0; i < l->base.n * DS_LANES; i++)
        u[i] = l->next[i - i % DS_LANES + DS_U];
    s->fem.element.kernels->product(&l->base.rows, l->base.varying, DS_LANES, 1, u, product);
    double high = DS_TINY;
    double rough = 0;
    for (size_t i = 0; i < l->base.n * DS_LANES; i += DS_LANES) {
        high += fabs(ds_dot(s->tails.high, product + i, DS_LANES));
        rough += ds_time_roughness(&s->tails, 1, &(double){1}, product + i);
    }
    for (size_t i = 0; i < l->base.n * DS_LANES; i += DS_LANES)
        l->data.doubt[i + DS_DOUBT_TIME] +=
            rough / high * ds_dot(s->tails.high, product + i, DS_LANES);
}

/* A feature of the source that crosses several cells in one step makes the load of each rough in
 * time, but diffusion soon evens out where it fell. So the roughness is taken again, of the source
 * after one step of the smoother. What that step takes from a constant is given back, since D
 * passes through the same time. */
static ds_status smooth_source_doubt(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    const ds_space *space = l->space;
    const ds_element *e = &s->fem.element;
    const double size = s->fem.forest->size;
    double before = 0;
    for (size_t i = 0; i < space->up_to[1]; i++)
        before += l->source.doubt[i * DS_LANES + DS_DOUBT_TIME];
    if (before * s->k / sqrt(size) < NEGLIGIBLE * ds_heat_allowed(s, DS_IN_DATA))
        return DS_OK;
    DS_TRY(ds_heat_factor_smoother(s));
    enum {
        HIGH,
        LOW,
        ONE
    };
    double *x = l->work[1];
    memset(x, 0, ds_heat_bytes(l));
    for (size_t i = 0; i < l->base.n * DS_LANES; i += DS_LANES) {
        x[i + HIGH] = ds_dot(s->tails.high, l->source.load + i, DS_LANES);
        x[i + LOW] = ds_dot(s->tails.low, l->source.load + i, DS_LANES);
    }
    for (size_t c = 0; c < space->mesh.count; c++)
        ds_load_constant(space, c, space->shapes[c].size, ONE, x);
    ds_evolution_clear_fixed(&l->base, x);
    ds_resolvent_solve(&l->base, &l->smoother, false, x);

    const size_t n = ds_function_count(e->dimension, s->degree);
    double after = 0;
    double left = DS_TINY;
    for (size_t c = 0; c < space->mesh.count; c++) {
        _Alignas(64) double local[DS_LOCAL_LANES];
        _Alignas(64) double product[DS_LOCAL_LANES];
        double means[ONE + 1] = {0};
        ds_space_gather(space, c, n, x, local);
        ds_element_apply(e, ds_rows(e->means[0][0], e->functions), n, n, 1, local, NULL, product);
        for (size_t i = 0; i < n; i++)
            for (size_t lane = 0; lane <= ONE; lane++)
                means[lane] += local[i * DS_LANES + lane] * product[i * DS_LANES + lane];
        left += space->shapes[c].size * means[ONE];
        after += l->indicators[c] =
            space->shapes[c].size * ds_tail_doubt(sqrt(fabs(means[HIGH])), sqrt(fabs(means[LOW])));
    }
    const double scale = sqrt(size / left);
    if (!(scale * after < before))
        return DS_OK;
    memset(x, 0, ds_heat_bytes(l));
    for (size_t c = 0; c < space->mesh.count; c++)
        ds_load_constant(space, c, scale * l->indicators[c], DS_DOUBT_TIME, x);
    for (size_t i = 0, at = DS_DOUBT_TIME; i < l->base.n; i++, at += DS_LANES)
        if (!space->fixed[i])
            l->data.doubt[at] = (l->data.doubt[at] - l->source.doubt[at]) + x[at];
    return DS_OK;
}

ds_status ds_heat_doubt(ds_heat_solver *s, const double *stages)
{
    ds_heat_level *l = s->level;
    _Alignas(64) double rows[DS_LANES * DS_LANES];
    const ds_map to_samples =
        ds_interpolation(s->enriched_method->points, s->nodes, s->nodes, rows);
    const ds_view view = ds_rows(stages, DS_LANES);
    double *state = l->work[0];
    s->fem.element.kernels->mix(&to_samples, &view, l->base.n, 1, NULL, 0, state);
    if (s->nonlinear)
        DS_TRY(doubt_reaction(s, state));
    /* The smoother of a goal would also carry the doubt downstream. */
    else if (s->heat->goal == DS_GOAL_NONE || !l->system.mirror)
        DS_TRY(smooth_source_doubt(s));
    if (s->varying)
        doubt_operator(s);
    return ds_heat_scan(s, state);
}

void ds_heat_add_rounding(const ds_heat_level *l, const double *matrix, size_t lane, double scale,
                          double *load)
{
    const ds_space *p = l->space;
    const size_t vertices = p->up_to[1];
    for (size_t j = 0; j < vertices; j++) {
        const double size = scale * DS_ROUNDOFF * fabs(l->next[j * DS_LANES + lane]);
        for (size_t e = p->starts[j]; e < p->starts[j + 1] && p->rows[e] < vertices; e++)
            load[(size_t)p->rows[e] * DS_LANES] +=
                p->fixed[p->rows[e]] ? 0 : size * fabs(matrix[e]);
    }
}
