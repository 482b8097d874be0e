/* The indicators of the residual R = f + div(a grad U) - b.grad U - c U, as textbooks give them. */
#include "pde/steady.h"

#include "core/numbers.h"
#include "fem/residual.h"
#include "fem/sampling.h"
#include "fem/vectors.h"

/* ---- The plane ---- */

static ds_status find_residuals(ds_steady_solver *s, ds_residual **residuals)
{
    const ds_steady_level *l = &s->level;
    double *lanes = ds_lanes_of(l->vectors[DS_RESULT], l->base.unknowns);
    *residuals = ds_allocate(l->space->mesh.count, sizeof **residuals);
    const ds_status status = lanes && *residuals
                                 ? ds_find_residuals(l->space, s->degree, 0, lanes, *residuals)
                                 : ds_fem_out_of_memory(l->space->fem);
    ds_release(lanes);
    return lanes && *residuals ? status : DS_ERR_MEMORY;
}

/* Eriksson, Estep, Hansbo and Johnson's R = |r| + D, D = |J| on the sides / 2 h^(3/2). Returns the
 * norm of h^power R on the cell, in L2 or as its mean. */
static double folded(const ds_shape *shape, const ds_residual *r, int power, bool mean)
{
    const double h = ds_shape_diameter(shape);
    const double jumps = sqrt(r->jumps / h) / (2 * h);
    return pow(h, power) *
           (mean ? r->mean_size + jumps
                 : sqrt(r->square + shape->size * jumps * (2 * r->mean_size + jumps)));
}

ds_status ds_steady_galerkin_error(ds_steady_solver *s, int power, double *error)
{
    const ds_space *space = s->level.space;
    ds_residual *residuals = NULL;
    const ds_status status = find_residuals(s, &residuals);
    *error = 0;
    for (size_t c = 0; status == DS_OK && c < space->mesh.count; c++)
        *error = ds_combine(*error, folded(&space->shapes[c], &residuals[c], power, false), 2);
    ds_release(residuals);
    return status;
}

/* eta_K^2 = h^2 |r|^2 + the sum over the sides of |E| |J|^2, halved for those inside. */
static void sum_plane(ds_steady_solver *s, const ds_residual *residuals)
{
    ds_steady_level *l = &s->level;
    const int norm = s->options->norm;
    double least = INFINITY;
    double sums[2] = {0};
    for (size_t c = 0; c < l->space->mesh.count; c++) {
        const ds_shape *shape = &l->space->shapes[c];
        const double h = ds_shape_diameter(shape);
        const double eta = sqrt(h * h * residuals[c].square + residuals[c].weighted_jumps);
        const double own =
            folded(shape, &residuals[c], norm == DS_NORM_ENERGY ? 1 : 2, norm == DS_NORM_MAX);
        l->indicators[c] = norm == DS_NORM_ENERGY ? eta : own;
        sums[0] = ds_combine(sums[0], own, norm == DS_NORM_MAX ? (double)INFINITY : 2);
        sums[1] = ds_combine(sums[1], eta, 2);
        least = ds_min(least, h);
    }
    l->figures[DS_STEADY_INDICATOR] = sums[0] * (norm == DS_NORM_MAX ? 1 + fabs(log(least)) : 1);
    l->figures[DS_STEADY_EDGE_INDICATOR] = sums[1];
}

/* ---- An interval ---- */

typedef struct {
    double energy, l2, slope; /* eta_j, the last without its constant. */
    double drift;             /* |delta b R| */
    double least, most;       /* Of a. */
    double speed, reaction;   /* The largest |b| and |c|. */
} interval_terms;

/* Where f is not finite at a Dirichlet end of the cell, or NaN. */
static double singular_end(const ds_steady_solver *s, size_t cell)
{
    const ds_projector *source = &s->data.source;
    for (size_t end = 0; end < 2; end++)
        if (source->singular[end] && cell == end * (s->level.space->mesh.count - 1))
            return source->ends[end];
    return NAN;
}

/* Writes R at the points, in lane 0. */
static ds_status sample_residual(const ds_steady_solver *s, size_t cell, const double *coefficients,
                                 double *residual)
{
    const ds_space *space = s->level.space;
    const ds_element *e = &space->fem->element;
    const ds_sampling source = {&s->options->pde->source, "the source", &(double){0}, true};
    const double *result = s->level.vectors[DS_RESULT];
    const double *const copies[DS_LANES] = {result, result, result, result,
                                            result, result, result, result};
    _Alignas(64) double divergence[DS_SAMPLE_LANES];
    ds_fields f;
    ds_fields_sample(space, cell, DS_LANES, copies, &f);
    DS_TRY(ds_sample_shape(space->fem, e, &space->shapes[cell], e->points, &source, f.value,
                           residual));
    for (size_t at = 0; at < e->points * DS_LANES; at += DS_LANES) {
        const double *k = coefficients + at;
        residual[at] -= k[DS_CONVECTION_X] * f.slope[0][at] + k[DS_REACTION] * f.value[at];
        f.slope[0][at] *= k[DS_DIFFUSION_XX];
    }
    ds_fields_divergence(e, &space->shapes[cell], &f, divergence);
    for (size_t at = 0; at < e->points * DS_LANES; at += DS_LANES)
        residual[at] += divergence[at];
    return DS_OK;
}

/* With C = 1 / max(pi, 2 sqrt(p (p + 1))): C h |R| / sqrt(a) in energy, C^2 h^2 |R| in L2, and h
 * |R| in L^q for the slope. At a singular end x_0, Hardy's inequality puts 2 |(x - x_0) R| for C h
 * |R|.
 */
static ds_status find_interval_terms(const ds_steady_solver *s, size_t cell, interval_terms *t)
{
    const ds_element *e = &s->data.fem.element;
    const ds_shape *shape = &s->level.space->shapes[cell];
    const double h = shape->size;
    const double end = singular_end(s, cell);
    const double constant = ds_interpolation_constant(isnan(end) ? s->degree : 1);
    _Alignas(64) double coefficients[DS_SAMPLE_LANES];
    _Alignas(64) double residual[DS_SAMPLE_LANES];
    DS_TRY(ds_sample_coefficients(&s->data.fem, shape, 0, coefficients));
    DS_TRY(sample_residual(s, cell, coefficients, residual));
    *t = (interval_terms){.least = INFINITY};
    for (const double *k = coefficients; k < coefficients + e->samples * DS_LANES; k += DS_LANES) {
        t->least = ds_min(t->least, k[DS_DIFFUSION_XX]);
        t->most = ds_max(t->most, k[DS_DIFFUSION_XX]);
        t->speed = ds_max(t->speed, fabs(k[DS_CONVECTION_X]));
        t->reaction = ds_max(t->reaction, fabs(k[DS_REACTION]));
    }
    double weighted = 0;
    for (size_t q = 0; q < e->points; q++) {
        const double r = fabs(residual[q * DS_LANES]);
        const double weight = h * e->weights[q];
        const double reach =
            isnan(end) ? constant * h : 2 * fabs(ds_shape_place(shape, e->at[q], 0) - end);
        const double delta = s->level.deltas ? s->level.deltas[cell] : 0;
        weighted = hypot(weighted, sqrt(weight) * reach * r);
        t->drift = hypot(t->drift,
                         sqrt(weight) * delta * coefficients[q * DS_LANES + DS_CONVECTION_X] * r);
        t->slope = ds_combine(t->slope, h * r * pow(weight, 1 / s->options->exponent),
                              s->options->exponent);
    }
    t->energy = (weighted + t->drift) / sqrt(t->least);
    t->l2 = constant * h * weighted;
    return DS_OK;
}

static ds_status sum_interval(ds_steady_solver *s)
{
    ds_steady_level *l = &s->level;
    const int norm = s->options->norm;
    const ds_pde *pde = s->options->pde;
    const bool reacts = !ds_is_zero(&pde->coefficients[DS_REACTION]);
    if (norm == DS_NORM_L2 || (norm == DS_NORM_SLOPE && reacts)) {
        DS_TRY(ds_steady_find_factors(s));
        l->figures[DS_STEADY_STRONG_FACTOR] = s->factors[0];
    }
    interval_terms all = {.least = INFINITY};
    for (size_t c = 0; c < l->space->mesh.count; c++) {
        interval_terms t;
        DS_TRY(find_interval_terms(s, c, &t));
        t.l2 = s->factors[0] * t.l2 + s->factors[1] * t.drift;
        l->indicators[c] = norm == DS_NORM_L2 ? t.l2 : norm == DS_NORM_SLOPE ? t.slope : t.energy;
        all = (interval_terms){.energy = hypot(all.energy, t.energy),
                               .l2 = hypot(all.l2, t.l2),
                               .slope = ds_combine(all.slope, t.slope, s->options->exponent),
                               .least = ds_min(all.least, t.least),
                               .most = ds_max(all.most, t.most),
                               .speed = ds_max(all.speed, t.speed),
                               .reaction = ds_max(all.reaction, t.reaction)};
    }
    const double length = l->space->fem->forest->size;
    const double slope = all.energy / sqrt(all.least);
    const double sums[DS_NORMS] = {[DS_NORM_L2] = all.l2,
                                   [DS_NORM_ENERGY] = all.energy,
                                   [DS_NORM_MAX] = sqrt(length) * slope,
                                   [DS_NORM_SLOPE] =
                                       (all.slope / (all.most == all.least ? 2 : 1) +
                                        2 * pow(length, 0.5 + 1 / s->options->exponent) *
                                            (all.speed * slope + all.reaction * all.l2)) /
                                       all.least};
    l->figures[DS_STEADY_INDICATOR] = sums[norm];
    const double own = norm == DS_NORM_L2 ? all.l2 : norm == DS_NORM_SLOPE ? all.slope : all.energy;
    for (size_t c = 0; own > 0 && c < l->space->mesh.count; c++)
        l->indicators[c] *= sums[norm] / own;
    return DS_OK;
}

ds_status ds_steady_textbook(ds_steady_solver *s)
{
    if (s->data.fem.element.dimension == 1)
        return sum_interval(s);
    ds_residual *residuals = NULL;
    const ds_status status = find_residuals(s, &residuals);
    if (status == DS_OK)
        sum_plane(s, residuals);
    ds_release(residuals);
    return status;
}
