#include "fem/projection.h"

#include "core/numbers.h"
#include "fem/cuts.h"

#include <string.h>

enum {
    NO_END = 2,
    PEAK_DEPTH = 10, /* Per dimension: how far below the fixed size a peak is followed. */
    REST_DOUBLES = sizeof(ds_remainder) / sizeof(double)
};

/* Roughness below this share of the values is rounding, which halving does not lessen. */
static const double NOISE = 1e-13;
/* Pieces stay this large relative to their coordinates, so that samples stay inside them. */
static const double SMALLEST_PIECE = 1e-13;
/* Without its corners, a piece's roughness is taken as this many times what is missed. */
static const double CORNERLESS = 4;
/* Poincare's constant grows by less than this if the projection must vanish at an end. */
static const double AT_END = 1.5;
/* The largest value of a remainder, for its root mean square on a piece. */
static const double CREST = 2;
/* A peak stands this many times as far from the corners' values as they do from each other, */
static const double PEAK_HEIGHT = 4;
/* and its roughness is at least this share of its height. */
static const double PEAK_ROUGHNESS = 1e-3;
/* Pieces find more than the whole if they miss this many times as much, and more than this share.
 */
static const double MORE = 4;
static const double NEGLIGIBLE = 1e-11;

/* The polynomials of degree n are eigenfunctions, for n (n + dimension), of the form that sums over
 * the sides the squared derivative along each times the two hat functions of its ends. Those
 * products add up to at most 1/4 or 1/3. */
double ds_poincare(const ds_element *e, const ds_shape *shape)
{
    const double n = e->degree + 1;
    return ds_shape_diameter(shape) / sqrt(e->dimension == 2 ? 3 * n * (n + 2) : 4 * n * (n + 1));
}

/* The foot of a narrow peak shows as an outlier among the inner samples, however faint. */
static bool has_peak(const ds_element *e, const double *lanes, double roughness)
{
    const double base = lanes[e->points * DS_LANES];
    double heights[2] = {0};
    for (size_t q = 0; q < e->samples; q++)
        heights[q >= e->points] = ds_max(heights[q >= e->points], fabs(lanes[q * DS_LANES] - base));
    return heights[0] > PEAK_HEIGHT * heights[1] && roughness > PEAK_ROUGHNESS * heights[0];
}

static size_t singular_end(const ds_projector *p, const ds_shape *shape)
{
    size_t end = 0;
    while (end < NO_END && !(p->singular[end] && shape->corner[end][0] == p->ends[end]))
        end++;
    return end;
}

/* Test functions vanish at such an end, so a point mass there, which may be huge, has no effect. */
static void drop_point_mass(const ds_element *e, size_t end, double *coefficients)
{
    double mass[DS_ELEMENT_DEGREE + 1];
    ds_orthonormal_values(1, e->degree, (double[]){(double)end, 0}, mass);
    const double part =
        -ds_dot(coefficients, mass, e->functions) / ds_dot(mass, mass, e->functions);
    ds_add_rows(1, &part, mass, 0, e->functions, coefficients);
}

/* Projects by the quadrature of the piece as it is. */
__attribute__((noinline)) static ds_status whole(const ds_projector *p, const ds_shape *shape,
                                                 const double *state, ds_projection *out,
                                                 bool *peak)
{
    const ds_element *e = p->basis->element;
    _Alignas(64) double u[DS_SAMPLE_LANES];
    _Alignas(64) double lanes[DS_SAMPLE_LANES];
    double values[DS_ELEMENT_SAMPLES] = {0};
    if (state) {
        ds_add_rows(e->functions, state, p->basis->synthesis, e->points, e->points, values);
        for (size_t q = e->points; q < e->samples; q++)
            values[q] = ds_dot(state, p->basis->corners[q - e->points], e->functions);
        for (size_t i = 0; i < e->samples * DS_LANES; i++)
            u[i] = values[i / DS_LANES];
    }
    const ds_sampling what = {p->function, p->name, &(double){0}, true};
    ds_status status = DS_ERR_NOT_FINITE;
    if (singular_end(p, shape) == NO_END)
        status = ds_sample_shape(p->fem, e, shape, e->samples, &what, state ? u : NULL, lanes);
    /* On a tiny piece, the sample in a corner may fall on a singularity. */
    const bool cornered = status != DS_ERR_NOT_FINITE;
    DS_TRY(cornered ? status
                    : ds_sample_shape(p->fem, e, shape, e->points, &what, state ? u : NULL, lanes));
    for (size_t q = 0; q < e->points; q++)
        values[q] = lanes[q * DS_LANES];
    const double square = ds_orthonormal_analyse(p->basis, values, out->coefficients);
    double roughness = cornered ? ds_element_roughness(e, lanes) : CORNERLESS * sqrt(square);
    if (roughness <= NOISE * ds_length(out->coefficients, e->dimension + 1))
        roughness = 0;
    memset(out->doubt, 0, e->functions * sizeof *out->doubt);
    out->doubt[0] = roughness;

    const double width = e->dimension == 1 ? shape->size : sqrt(shape->size);
    const double reach = fabs(shape->corner[0][0]) + fabs(shape->corner[0][1]);
    const double missed = sqrt(shape->size) * (sqrt(square) + roughness);
    out->rest = (ds_remainder){missed, ds_poincare(e, shape) * missed,
                               width > SMALLEST_PIECE * reach ? roughness * width : 0, 1,
                               CREST * (sqrt(square) + roughness)};
    *peak = cornered && out->rest.worst > 0 && has_peak(e, lanes, roughness);
    return DS_OK;
}

/* Integrates on each side of a jump, if one runs across the triangle and that leaves less doubt. */
__attribute__((noinline)) static ds_status cut(const ds_projector *p, const ds_shape *shape,
                                               ds_projection *out)
{
    const size_t n = p->basis->element->functions;
    const ds_sampling what = {p->function, p->name, &(double){0}, true};
    _Alignas(64) double load[DS_LOCAL_LANES];
    double roughness = INFINITY;
    DS_TRY(ds_integrate_cut(p->fem, shape, &what, n, load, &roughness));
    if (!(roughness < out->doubt[0]))
        return DS_OK;
    memset(out->coefficients, 0, n * sizeof *out->coefficients);
    for (size_t j = 0; j < n; j++)
        ds_add_rows(1, &(double){load[j * DS_LANES] / shape->size}, p->basis->from_load + j * n, 0,
                    n, out->coefficients);
    out->rest.worst *= roughness / out->doubt[0];
    out->doubt[0] = roughness;
    return DS_OK;
}

/* The largest value of a polynomial at the samples. Only a reaction makes it matter. */
static double crest_of(const ds_projector *p, const double *coefficients)
{
    const ds_element *e = p->basis->element;
    if (ds_is_zero(&p->fem->pde->coefficients[DS_REACTION]) && !ds_uses_state(p->function))
        return INFINITY;
    double values[DS_ELEMENT_SAMPLES];
    ds_orthonormal_synthesise(p->basis, coefficients, values);
    double crest = 0;
    for (size_t q = 0; q < e->samples; q++)
        crest = ds_max(crest,
                       fabs(q < e->points ? values[q]
                                          : ds_dot(coefficients, p->basis->corners[q - e->points],
                                                   e->functions)));
    return crest;
}

/* The remainder is that of the halves plus a detail, which is orthogonal to them and has mean 0. */
static void join(const ds_projector *p, const ds_shape *shape, const ds_projection halves[2],
                 ds_projection *out)
{
    const ds_orthonormal *b = p->basis;
    const size_t end = singular_end(p, shape);
    const size_t n = b->element->functions;
    double sums[2][DS_ELEMENT_FUNCTIONS] = {{0}};
    for (size_t half = 0; half < 2; half++) {
        ds_add_rows(n, halves[half].coefficients, b->parent[half], n, n, sums[0]);
        ds_add_rows(n, halves[half].doubt, b->parent[half], n, n, sums[1]);
    }
    for (size_t i = 0; i < n; i++) {
        out->coefficients[i] = sums[0][i] / 2;
        out->doubt[i] = sums[1][i] / 2;
    }
    if (end != NO_END) {
        drop_point_mass(b->element, end, out->coefficients);
        drop_point_mass(b->element, end, out->doubt);
    }
    double square = 0;
    double height = 0;
    for (size_t half = 0; half < 2; half++) {
        double there[DS_ELEMENT_FUNCTIONS] = {0};
        ds_add_rows(n, out->coefficients, b->child[half], n, n, there);
        for (size_t i = 0; i < n; i++)
            there[i] -= halves[half].coefficients[i];
        if (half == end)
            drop_point_mass(b->element, end, there);
        square += ds_dot(there, there, n);
        height = ds_max(height, halves[half].rest.height + crest_of(p, there));
    }
    const double detail = sqrt(square * shape->size / 2);
    const ds_remainder *first = &halves[0].rest;
    const ds_remainder *second = &halves[1].rest;
    const double missed = hypot(detail, hypot(first->missed, second->missed));
    const double poincare = ds_poincare(b->element, shape) * (end == NO_END ? 1 : AT_END);
    out->rest = (ds_remainder){
        .missed = missed,
        .weak = ds_min(poincare * missed, poincare * detail + hypot(first->weak, second->weak)),
        .worst = ds_max(first->worst, second->worst),
        .pieces = first->pieces + second->pieces,
        .height = height};
}

static size_t kept_doubles(const ds_projector *p)
{
    return REST_DOUBLES + 2 * p->basis->element->functions;
}

static bool recall(const ds_projector *p, uint32_t cell, ds_projection *out)
{
    if (cell >= p->kept_count)
        return false;
    const size_t n = p->basis->element->functions;
    const double *kept = p->kept + cell * kept_doubles(p);
    memcpy(&out->rest, kept, sizeof out->rest);
    memcpy(out->coefficients, kept + REST_DOUBLES, n * sizeof *kept);
    memcpy(out->doubt, kept + REST_DOUBLES + n, n * sizeof *kept);
    return out->rest.pieces > 0 && out->rest.worst <= p->threshold;
}

static ds_status keep(ds_projector *p, uint32_t cell, const ds_projection *result)
{
    const size_t n = p->basis->element->functions;
    const size_t bytes = kept_doubles(p) * sizeof *p->kept;
    if (cell >= p->kept_count) {
        if (!ds_reserve(&p->kept, &p->kept_capacity, (size_t)cell + 1, bytes))
            return ds_fem_out_of_memory(p->fem);
        memset(p->kept + p->kept_count * kept_doubles(p), 0, (cell + 1 - p->kept_count) * bytes);
        p->kept_count = (size_t)cell + 1;
    }
    double *kept = p->kept + cell * kept_doubles(p);
    memcpy(kept, &result->rest, sizeof result->rest);
    memcpy(kept + REST_DOUBLES, result->coefficients, n * sizeof *kept);
    memcpy(kept + REST_DOUBLES + n, result->doubt, n * sizeof *kept);
    return DS_OK;
}

static ds_status descend(ds_projector *p, const ds_shape *shape, uint32_t cell, const double *state,
                         size_t depth, ds_projection *out);

static ds_status by_halves(ds_projector *p, const ds_shape *shape, uint32_t cell,
                           const double *state, size_t depth, ds_projection *out)
{
    const ds_element *e = p->basis->element;
    const uint32_t child = cell == DS_NONE ? DS_NONE : p->fem->forest->cells[cell].child;
    ds_projection halves[2];
    for (uint32_t half = 0; half < 2; half++) {
        const ds_shape piece = ds_shape_half(e->dimension, shape, half);
        double there[DS_ELEMENT_FUNCTIONS] = {0};
        if (state)
            ds_add_rows(e->functions, state, p->basis->child[half], e->functions, e->functions,
                        there);
        DS_TRY(descend(p, &piece, child == DS_NONE ? DS_NONE : child + half, state ? there : NULL,
                       depth + 1, &halves[half]));
    }
    join(p, shape, halves, out);
    return DS_OK;
}

static ds_status descend(ds_projector *p, const ds_shape *shape, uint32_t cell, const double *state,
                         size_t depth, ds_projection *out)
{
    if (cell != DS_NONE && recall(p, cell, out))
        return DS_OK;
    const size_t dimension = p->basis->element->dimension;
    bool halve = shape->size > p->largest;
    if (!halve) {
        bool peak = false;
        DS_TRY(whole(p, shape, state, out, &peak));
        peak &= ldexp(shape->size, PEAK_DEPTH * (int)dimension) > p->largest;
        if (dimension == 2 && !state && !peak && out->rest.worst > p->threshold)
            DS_TRY(cut(p, shape, out));
        if (depth >= DS_DEPTH_PER_DIMENSION * dimension)
            out->rest.worst = 0;
        halve = p->spare > 0 && (peak || out->rest.worst > p->threshold);
        p->spare -= halve;
    }
    if (halve)
        DS_TRY(by_halves(p, shape, cell, state, depth, out));
    return cell == DS_NONE ? DS_OK : keep(p, cell, out);
}

ds_status ds_project(ds_projector *p, const ds_shape *shape, uint32_t cell, const double *state,
                     ds_projection *out)
{
    if (p->function->evaluate)
        return descend(p, shape, state ? DS_NONE : cell, state, 0, out);
    *out = (ds_projection){.coefficients = {p->function->constant}};
    return DS_OK;
}

ds_status ds_projector_finds_more(ds_projector *p, const ds_shape *shape, uint32_t cell, bool *more)
{
    ds_projection fine;
    DS_TRY(ds_project(p, shape, cell, NULL, &fine));
    if (fine.rest.pieces <= 1)
        return DS_OK;
    ds_projection own;
    DS_TRY(whole(p, shape, NULL, &own, &(bool){false}));
    const double size = sqrt(shape->size) * ds_length(own.coefficients, 3);
    *more = fine.rest.missed > MORE * own.rest.missed + NEGLIGIBLE * size;
    return DS_OK;
}
