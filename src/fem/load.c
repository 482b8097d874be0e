#include "fem/load.h"

#include "core/numbers.h"
#include "fem/cuts.h"

#include <string.h>

enum {
    MOST_PIECES = 1 << 17 /* Beyond the least, over the whole domain. */
};

/* Roughness below this share of the values is rounding, which halving does not lessen. */
static const double NOISE = 1e-13;
/* The share of a triangle that a tip can cover between the samples. */
static const double TIP_SHARE = 0.02;
/* Pieces stay this large relative to their coordinates, so that samples stay inside them. */
static const double SMALLEST_PIECE = 1e-13;

double ds_time_roughness(const ds_time_tails *tails, size_t count, const double *weights,
                         const double *values)
{
    double high = 0;
    double low = 0;
    for (size_t q = 0; q < count; q++) {
        high +=
            (weights ? weights[q] : 1) * fabs(ds_dot(tails->high, values + q * DS_LANES, DS_LANES));
        low +=
            (weights ? weights[q] : 1) * fabs(ds_dot(tails->low, values + q * DS_LANES, DS_LANES));
    }
    return ds_tail_doubt(high, low);
}

void ds_load_constant(const ds_space *s, size_t cell, double integral, size_t lane, double *load)
{
    const ds_element *e = &s->fem->element;
    for (size_t i = 0, at = cell * s->functions; integral != 0 && i < s->functions; i++, at++) {
        /* The hat functions sum to 1. */
        double mean = 0;
        for (size_t corner = 0; corner <= e->dimension; corner++)
            mean += e->means[0][0][i * e->functions + corner];
        load[(size_t)s->indices[at] * DS_LANES + lane] += integral * s->signs[at] * mean;
    }
}

typedef struct {
    const ds_fem *fem;
    const ds_sampling *what;
    const ds_load *out;
    size_t functions;
    double largest;   /* Of a piece. */
    double threshold; /* For a piece's roughness times its width. */
    size_t spare;     /* Pieces that may still be halved. */
    double doubts[2]; /* On the present cell. */
    double unseen[DS_LANES];
    double decay, cell_size;
    ds_box period;  /* All space, at the times of the samples. */
    ds_spots spots; /* Those of the function in that period. */
    size_t forced;  /* Pieces that were halved for them. */
} integration;

static double unseen_weight(const integration *job, double size)
{
    const double finer = pow(job->cell_size / size, 2 / (double)job->fem->element.dimension);
    return pow((1 + job->decay) / (1 + job->decay * finer), 2);
}

static bool worth_halving(const integration *job, const ds_shape *shape, double roughness,
                          const double *values)
{
    const double width = job->fem->element.dimension == 1 ? shape->size : sqrt(shape->size);
    const double reach = fabs(shape->corner[0][0]) + fabs(shape->corner[0][1]);
    return job->spare > 0 && roughness * width > job->threshold &&
           roughness > NOISE * ds_length(values, DS_LANES) && width > SMALLEST_PIECE * reach;
}

/* What the tip of a region may add to the mean of a triangle that was integrated as if a jump
 * crossed its sides `expected` times. */
static double tip_roughness(const integration *job, const ds_shape *shape, size_t expected)
{
    double height = 0;
    return ds_count_crossings(shape, job->what, &height) > expected ? TIP_SHARE * height : 0;
}

/* Integrates over a piece as it is, unless it turns out to be worth halving. */
static ds_status try_whole(integration *job, const ds_shape *shape, const double *state, bool last,
                           double *load, bool *done)
{
    const ds_element *e = &job->fem->element;
    const size_t count = job->out->doubt ? e->samples : e->points;
    _Alignas(64) double u[DS_SAMPLE_LANES];
    _Alignas(64) double values[DS_SAMPLE_LANES];
    if (state)
        ds_element_apply(e, ds_rows(e->jets[0], e->functions), count, job->functions, 1, state,
                         NULL, u);
    DS_TRY(ds_sample_shape(job->fem, e, shape, count, job->what, state ? u : NULL, values));
    double roughness = job->out->doubt ? ds_element_roughness(e, values) : 0;
    const bool follows_jumps = e->dimension == 2 && !state && job->spare > 0;
    if (follows_jumps && !worth_halving(job, shape, roughness, values))
        roughness = ds_max(roughness, tip_roughness(job, shape, 0));
    *done = last || !worth_halving(job, shape, roughness, values);
    if (*done) {
        ds_element_apply(e, ds_rows(e->moments, e->points), job->functions, e->points, shape->size,
                         values, NULL, load);
    } else if (follows_jumps) {
        const double jump = roughness;
        DS_TRY(ds_integrate_cut(job->fem, shape, job->what, job->functions, load, &roughness));
        if (!worth_halving(job, shape, roughness, values))
            roughness = ds_max(roughness, tip_roughness(job, shape, 2));
        *done = !worth_halving(job, shape, roughness, values);
        for (size_t l = 0; *done && l < DS_LANES; l++)
            job->unseen[l] += unseen_weight(job, shape->size) * shape->size * jump * jump;
    }
    job->spare -= !*done;
    job->doubts[DS_DOUBT_SPACE] += *done ? shape->size * roughness : 0;
    return DS_OK;
}

/* Adds the squared distance between the projections on a piece and on its halves. */
static void compare_halves(integration *job, double size, const double *load,
                           double *const halves[2])
{
    const ds_element *e = &job->fem->element;
    const size_t n = job->functions;
    _Alignas(64) double whole[DS_LOCAL_LANES];
    _Alignas(64) double change[DS_LOCAL_LANES];
    ds_element_apply(e, ds_rows(e->inverse_mass, n), n, n, 1 / size, load, NULL, whole);
    for (size_t half = 0; half < 2; half++) {
        ds_element_apply(e, ds_rows(e->child[half], n), n, n, 1, whole, NULL, change);
        ds_element_apply(e, ds_rows(e->inverse_mass, n), n, n, -2 / size, halves[half], change,
                         change);
        ds_element_apply(e, ds_rows(e->means[0][0], n), n, n, size / 2, change, NULL, halves[half]);
        const double weight = unseen_weight(job, size);
        for (size_t i = 0; i < n; i++)
            for (size_t l = 0; l < DS_LANES; l++)
                job->unseen[l] +=
                    weight * change[i * DS_LANES + l] * halves[half][i * DS_LANES + l];
    }
}

static bool gather_spots(integration *job)
{
    const ds_sampling *what = job->what;
    ds_box *period = &job->period;
    *period = (ds_box){{-INFINITY, -INFINITY, INFINITY}, {INFINITY, INFINITY, -INFINITY}};
    for (size_t l = 0; job->fem->spots.count > 0 && l < (what->one_time ? 1 : DS_LANES); l++) {
        period->low[DS_TIME_AXIS] = ds_min(period->low[DS_TIME_AXIS], what->times[l]);
        period->high[DS_TIME_AXIS] = ds_max(period->high[DS_TIME_AXIS], what->times[l]);
    }
    ds_spots *own = &job->spots;
    for (size_t i = 0; i < job->fem->spots.count; i++) {
        const ds_spot *spot = &job->fem->spots.items[i];
        if (spot->function != what->function || !ds_spot_reaches(spot, period, false))
            continue;
        if (!ds_reserve(&own->items, &own->capacity, own->count + 1, sizeof *spot))
            return false;
        own->items[own->count++] = *spot;
    }
    return true;
}

/* A spot that the samples of a piece could miss, or NULL. */
static const ds_spot *hidden_spot(const integration *job, const ds_shape *shape)
{
    if (job->spots.count == 0)
        return NULL;
    const ds_box box = ds_box_around(shape, job->fem->element.dimension + 1,
                                     job->period.low[DS_TIME_AXIS], job->period.high[DS_TIME_AXIS]);
    for (const ds_spot *spot = job->spots.items; spot < job->spots.items + job->spots.count; spot++)
        if (ds_spot_reaches(spot, &box, false) && ds_spot_is_finer(spot, &box))
            return spot;
    return NULL;
}

static ds_status integrate(integration *job, const ds_shape *shape, const double *state,
                           size_t depth, double *load)
{
    const ds_element *e = &job->fem->element;
    const size_t n = job->functions;
    bool done = false;
    const bool last = depth >= DS_DEPTH_PER_DIMENSION * e->dimension;
    const ds_spot *spot = last ? NULL : hidden_spot(job, shape);
    if (spot && ++job->forced > MOST_PIECES)
        return ds_fail(job->fem->message, DS_ERR_ARGUMENT,
                       "%s has a feature of %.2g by %.2g near x = %.6g, y = %.6g, too thin to "
                       "integrate; widen it",
                       job->what->name, ds_box_size(&spot->box, 0), ds_box_size(&spot->box, 1),
                       shape->corner[0][0], shape->corner[0][1]);
    if (shape->size <= job->largest && !spot)
        DS_TRY(try_whole(job, shape, state, last, load, &done));
    double *half_state = job->fem->stack + 2 * (depth + 1) * DS_LOCAL_LANES;
    double *const halves[2] = {half_state + DS_LOCAL_LANES,
                               half_state + (state ? DS_LOCAL_LANES : 0)};
    for (size_t half = 0; !done && half < 2; half++) {
        const ds_shape piece = ds_shape_half(e->dimension, shape, half);
        if (state)
            ds_element_apply(e, ds_rows(e->child[half], e->functions), n, n, 1, state, NULL,
                             half_state);
        DS_TRY(integrate(job, &piece, state ? half_state : NULL, depth + 1, halves[half]));
        ds_element_apply(e, (ds_view){e->child[half], 1, e->functions}, n, n, 1, halves[half],
                         half == 1 ? load : NULL, load);
    }
    if (!done && job->out->unseen)
        compare_halves(job, shape->size, load, halves);
    return DS_OK;
}

static ds_status integrate_cells(integration *job, const ds_space *s, const double *state)
{
    const ds_load *out = job->out;
    double *local_state = job->fem->stack;
    double *local_load = local_state + DS_LOCAL_LANES;
    for (size_t c = 0; c < s->mesh.count; c++) {
        if (state)
            ds_space_gather(s, c, job->functions, state, local_state);
        job->doubts[DS_DOUBT_SPACE] = job->doubts[DS_DOUBT_TIME] = 0;
        job->decay = out->unseen ? out->decay[c] : 0;
        job->cell_size = s->shapes[c].size;
        memset(job->unseen, 0, sizeof job->unseen);
        DS_TRY(integrate(job, &s->shapes[c], state ? local_state : NULL, 0, local_load));
        ds_space_scatter(s, c, job->functions, local_load, out->load);
        /* The loads are smooth in time even where a jump moves through the cell. */
        if (out->tails && ds_varies_in_time(job->what->function))
            job->doubts[DS_DOUBT_TIME] =
                ds_time_roughness(out->tails, job->functions, NULL, local_load);
        for (size_t lane = 0; out->doubt && lane < 2; lane++)
            ds_load_constant(s, c, job->doubts[lane], lane, out->doubt);
        for (size_t l = 0; out->unseen && l < DS_LANES; l++)
            out->unseen[c] = ds_max(out->unseen[c], job->unseen[l]);
        if (out->cell_doubt)
            out->cell_doubt[c] += job->doubts[DS_DOUBT_SPACE];
    }
    return DS_OK;
}

/* A jump crosses about one piece of an interval, and in the plane about width(domain) / width of
 * them. Either way, its doubts add up to about the roughness times a width. */
ds_status ds_load_cells(const ds_space *s, int degree, const ds_sampling *what, const double *state,
                        ds_subdivision subdivision, const ds_load *out)
{
    if (ds_is_zero(what->function))
        return DS_OK;
    const ds_fem *fem = s->fem;
    const double size = fem->forest->size;
    const bool cut = subdivision.pieces > 0 && what->function->evaluate;
    integration job = {
        .fem = fem,
        .what = what,
        .out = out,
        .functions = ds_function_count(fem->element.dimension, degree),
        .largest = cut ? 1.001 * size / (double)subdivision.pieces : (double)INFINITY,
        .threshold = subdivision.accuracy * (fem->element.dimension == 1 ? sqrt(size) : 1),
        .spare = subdivision.accuracy > 0 ? MOST_PIECES : 0,
    };
    const ds_status status =
        !cut || gather_spots(&job) ? integrate_cells(&job, s, state) : ds_fem_out_of_memory(fem);
    ds_release(job.spots.items);
    return status;
}
