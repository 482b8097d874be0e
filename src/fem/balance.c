#include "fem/balance.h"

#include "core/numbers.h"
#include "fem/assembly.h"
#include "fem/sampling.h"
#include "fem/vectors.h"

#include <string.h>

/* The lanes of a cell's fields. */
enum {
    STATE,
    PSI
};

/* The relative error that rounding may leave in a term of the source. */
static const double ROUNDING = 4 * DBL_EPSILON;
/* Roughness below this share of a coefficient is rounding. */
static const double NOISE = 1e-13;
/* Quadrature misplaces a jump of a by a part of the cell. That changes the flux by a share of
 * itself, whatever the height of the jump. */
static const double MOST_CHANGE = 0.5;
/* The relative step of the difference for df/du. */
static const double DIFFERENCE = 1e-6;

typedef struct {
    ds_balance *balance;
    ds_data *data;
    const double *vectors[2];
    double scale; /* Of the state. */
    size_t cell;
    ds_fields fields;
    _Alignas(64) double coefficients[DS_SAMPLE_LANES];
    double misjudged[DS_COEFFICIENTS];
    double lower[DS_ELEMENT_SAMPLES]; /* The source apart from f. */
} visit;

void ds_balance_create(ds_balance *b, ds_arena *arena, const ds_space *s)
{
    const ds_fem *fem = s->fem;
    const size_t points = s->mesh.count * fem->element.points;
    *b = (ds_balance){
        .space = s,
        .cells = ds_arena_take(arena, s->mesh.count, sizeof *b->cells),
        .flux = ds_arena_doubles(arena, 2 * points),
        .source = ds_arena_doubles(arena, s->mesh.count * fem->element.functions),
        .given = ds_arena_doubles(arena, s->facet_count * fem->line.functions),
        .slope = ds_uses_state(&fem->pde->source) ? ds_arena_doubles(arena, points) : NULL,
        .residual = ds_arena_doubles(arena, s->unknowns),
    };
    for (size_t kind = 0; kind < DS_DOUBT_KINDS; kind++)
        b->doubts[kind] = ds_arena_doubles(arena, s->unknowns);
}

static double roughness_of(const ds_element *e, const double *values, size_t stride)
{
    _Alignas(64) double alone[DS_SAMPLE_LANES];
    memset(alone, 0, e->samples * DS_LANES * sizeof *alone);
    for (size_t q = 0; q < e->samples; q++)
        alone[q * DS_LANES] = values[q * stride] - values[0];
    const double roughness = ds_element_roughness(e, alone);
    return roughness > NOISE * fabs(values[0]) ? roughness : 0;
}

/* Adds the load of the first `count` orthonormal coefficients. */
static void add_density(const visit *v, size_t count, const double *coefficients, double *load)
{
    const ds_space *s = v->balance->space;
    double local[DS_ELEMENT_FUNCTIONS] = {0};
    ds_add_rows(count, coefficients, v->data->cell.moments, s->fem->element.functions, s->functions,
                local);
    ds_add_local(s, v->cell, s->shapes[v->cell].size, local, load);
}

static void count_pieces(ds_balance *b, const ds_remainder *rest)
{
    b->quadrature.worst = ds_max(b->quadrature.worst, rest->worst);
    b->quadrature.pieces += rest->pieces;
}

/* The difference is taken away from 0, where f may end. */
static ds_status find_slope(const visit *v, double *slope)
{
    const ds_fem *fem = &v->data->fem;
    const ds_sampling what = {&fem->pde->source, "the source", &(double){0}, true};
    const size_t points = fem->element.points;
    _Alignas(64) double u[DS_SAMPLE_LANES] = {0};
    _Alignas(64) double f[DS_SAMPLE_LANES];
    for (size_t i = 0; i < points * DS_LANES; i++) {
        const double value = v->fields.value[i - i % DS_LANES + STATE];
        u[i] = i % DS_LANES == 0 ? value : value + copysign(DIFFERENCE * v->scale, value);
    }
    DS_TRY(ds_sample_shape(fem, &fem->element, &v->balance->space->shapes[v->cell], points, &what,
                           u, f));
    for (size_t q = 0, at = 0; q < points; q++, at += DS_LANES)
        slope[q] = (f[at + 1] - f[at]) / (u[at + 1] - u[at]);
    return DS_OK;
}

static void find_terms(visit *v, const double *slope)
{
    const ds_element *e = &v->data->fem.element;
    const bool dual = v->vectors[PSI] != NULL;
    ds_cell_balance own = {.diffusion = INFINITY, .speed = INFINITY, .reaction = INFINITY};
    for (size_t q = 0, at = 0; q < e->samples; q++, at += DS_LANES) {
        const double *k = v->coefficients + at;
        const double *b = k + DS_CONVECTION_X;
        const double u = v->fields.value[at + STATE];
        const double g[2] = {v->fields.slope[0][at + STATE], v->fields.slope[1][at + STATE]};
        v->lower[q] = (v->balance->shift - k[DS_REACTION]) * u - ds_dot(b, g, 2);
        if (q >= e->points)
            continue;
        const double reaction = k[DS_REACTION] - v->balance->shift - (slope ? slope[q] : 0);
        if (dual)
            v->lower[q] = v->fields.value[at + PSI] - reaction * u;
        for (size_t axis = 0; axis < e->dimension; axis++)
            ds_balance_flux(v->balance, v->cell, axis)[q] =
                ds_diffuse(k, g, axis) + (dual ? b[axis] * u : 0);
        own.diffusion = ds_min(own.diffusion, ds_least_diffusion(k));
        own.speed = ds_min(own.speed, ds_dot(b, b, e->dimension));
        own.reaction = ds_min(own.reaction, reaction);
    }
    own.speed = sqrt(own.speed);
    v->balance->cells[v->cell] = own;
}

/* What errors in c and b do to the source, given the mean sizes of U and its gradient. */
static double density_of(const double *errors, double value, double slope)
{
    return errors[DS_REACTION] * value +
           (errors[DS_CONVECTION_X] + errors[DS_CONVECTION_Y]) * slope;
}

/* A coefficient may be singular where U vanishes, so the roughness of the product counts if it is
 * the smaller. */
static void doubt_coefficients(const visit *v)
{
    ds_balance *b = v->balance;
    const ds_space *s = b->space;
    const ds_element *e = &s->fem->element;
    double rough[DS_COEFFICIENTS] = {0};
    for (size_t i = 0; i < DS_COEFFICIENTS; i++)
        if (s->fem->pde->coefficients[i].evaluate)
            rough[i] = ds_max(roughness_of(e, v->coefficients + i, DS_LANES), v->misjudged[i]);
    if (ds_dot(rough, rough, DS_COEFFICIENTS) == 0)
        return;
    const double diffusion =
        ds_max(rough[DS_DIFFUSION_XX], rough[DS_DIFFUSION_YY]) + rough[DS_DIFFUSION_XY];
    double fluxes[2][DS_ELEMENT_SAMPLES] = {{0}};
    double value = 0;
    double slope = 0;
    double flux = 0;
    double energy = 0;
    for (size_t q = 0, at = STATE; q < e->points; q++, at += DS_LANES) {
        const double *k = v->coefficients + q * DS_LANES;
        const double change =
            ds_min(diffusion, MOST_CHANGE * ds_max(k[DS_DIFFUSION_XX], k[DS_DIFFUSION_YY]));
        const double g[2] = {v->fields.slope[0][at], v->fields.slope[1][at]};
        const double steepness = sqrt(ds_dot(g, g, 2));
        fluxes[0][q] = change * g[0];
        fluxes[1][q] = change * g[1];
        value += e->weights[q] * fabs(v->fields.value[at]);
        slope += e->weights[q] * steepness;
        flux += e->weights[q] * change * steepness;
        energy += e->weights[q] * change * steepness * steepness;
    }
    const double measured = density_of(v->misjudged, value, slope);
    const double density =
        ds_max(measured, ds_min(density_of(rough, value, slope), roughness_of(e, v->lower, 1)));
    add_density(v, 1, &density, b->doubts[DS_DOUBT_OF_SOURCE]);
    ds_add_flux_load(s, v->cell, (const double *[]){fluxes[0], fluxes[1]}, 1,
                     b->doubts[DS_DOUBT_OF_FLUX]);
    const double width = pow(s->fem->forest->size, 1 / (double)e->dimension);
    b->cells[v->cell].doubt = s->shapes[v->cell].size * (density + flux / width);
    double products[DS_ELEMENT_SAMPLES] = {0};
    for (size_t q = 0; q < e->samples; q++)
        products[q] = v->lower[q] * v->fields.value[q * DS_LANES + STATE];
    b->cells[v->cell].own_doubt =
        s->shapes[v->cell].size *
        (ds_max(measured * value, ds_min(density * value, roughness_of(e, products, 1))) + energy);
}

/* On an interval, a jump of a has its node only to rounding, which changes the cells beside it. */
static void doubt_nodes(const visit *v)
{
    ds_balance *b = v->balance;
    const ds_space *s = b->space;
    const ds_shape *shape = &s->shapes[v->cell];
    const uint32_t *ends = s->fem->forest->cells[s->mesh.cells[v->cell]].vertex;
    if (s->fem->element.dimension == 2 || !s->fem->pde->coefficients[DS_DIFFUSION_XX].evaluate)
        return;
    double reach = 0;
    for (size_t end = 0; end < 2; end++)
        reach += ends[end] < v->data->root_vertices ? fabs(shape->corner[end][0]) : 0;
    ds_add_flux_load(
        s, v->cell,
        (const double *[]){ds_balance_flux(b, v->cell, 0), ds_balance_flux(b, v->cell, 1)},
        DBL_EPSILON * reach / shape->size, b->doubts[DS_DOUBT_OF_FLUX]);
}

static ds_status add_source(const visit *v, double *source, double *weak)
{
    ds_balance *b = v->balance;
    const ds_element *e = &v->data->fem.element;
    double state[DS_ELEMENT_FUNCTIONS];
    if (b->slope) {
        double values[DS_ELEMENT_SAMPLES] = {0};
        for (size_t q = 0; q < e->points; q++)
            values[q] = v->fields.value[q * DS_LANES + STATE];
        (void)ds_orthonormal_analyse(&v->data->cell, values, state);
    }
    ds_projection f;
    DS_TRY(ds_project(&v->data->source, &b->space->shapes[v->cell], b->space->mesh.cells[v->cell],
                      b->slope ? state : NULL, &f));
    const double rounding = ROUNDING * (fabs(source[0]) + fabs(f.coefficients[0]));
    add_density(v, 1, &rounding, b->doubts[DS_DOUBT_OF_SOURCE]);
    add_density(v, e->functions, f.doubt, b->doubts[DS_DOUBT_OF_DATA]);
    for (size_t i = 0; i < e->functions; i++)
        source[i] += f.coefficients[i];
    *weak += f.rest.weak;
    b->cells[v->cell].missed = f.rest.missed;
    b->cells[v->cell].height = f.rest.height;
    count_pieces(b, &f.rest);
    return DS_OK;
}

static ds_status visit_cell(visit *v)
{
    ds_balance *b = v->balance;
    const ds_space *s = b->space;
    const ds_element *e = &s->fem->element;
    const ds_shape *shape = &s->shapes[v->cell];
    const bool dual = v->vectors[PSI] != NULL;
    double *slope = b->slope ? b->slope + v->cell * e->points : NULL;
    ds_fields_sample(s, v->cell, 2, v->vectors, &v->fields);
    DS_TRY(ds_sample_coefficients(s->fem, shape, 0, v->coefficients));
    if (slope && !dual)
        DS_TRY(find_slope(v, slope));
    find_terms(v, slope);

    double *source = b->source + v->cell * e->functions;
    const double square = ds_orthonormal_analyse(&v->data->cell, v->lower, source);
    double weak = ds_poincare(e, shape) * sqrt(shape->size * square);
    if (!dual) {
        DS_TRY(add_source(v, source, &weak));
        DS_TRY(ds_data_find_misjudged(v->data, s, v->cell, v->coefficients, v->misjudged));
        doubt_coefficients(v);
        doubt_nodes(v);
    }
    b->cells[v->cell].oscillation = weak / sqrt(b->cells[v->cell].diffusion);
    add_density(v, e->functions, source, b->residual);
    ds_add_flux_load(
        s, v->cell,
        (const double *[]){ds_balance_flux(b, v->cell, 0), ds_balance_flux(b, v->cell, 1)}, -1,
        b->residual);
    return DS_OK;
}

static void add_facet_density(const visit *v, const ds_facet *f, const double *coefficients,
                              double *load)
{
    const size_t n = v->data->fem.line.functions;
    double along[DS_ELEMENT_DEGREE + 1] = {f->count == 1 ? coefficients[0] : 0};
    if (f->count > 1)
        ds_add_rows(n, coefficients, v->data->line.moments, n, f->count, along);
    double local[DS_ELEMENT_FUNCTIONS] = {0};
    for (size_t i = 0; i < f->count; i++)
        local[f->local[i]] = along[i];
    ds_add_local(v->balance->space, f->cell, f->shape.size, local, load);
}

/* Writes the coefficients of -alpha U, and adds the L2 norm of what they miss. */
static ds_status find_exchange(const visit *v, const ds_facet *f, double *given, double *missed)
{
    const ds_fem *fem = &v->data->fem;
    const ds_sampling what = {&f->condition->alpha, "Robin's alpha", &(double){0}, true};
    _Alignas(64) double alpha[DS_SAMPLE_LANES];
    double values[DS_ELEMENT_SAMPLES] = {0};
    DS_TRY(ds_sample_shape(fem, &fem->line, &f->shape, ds_facet_samples(fem), &what, NULL, alpha));
    ds_facet_values(v->balance->space, f, v->vectors[STATE], values);
    double largest = 0;
    for (size_t q = 0; q < ds_facet_samples(fem); q++) {
        largest = ds_max(largest, fabs(values[q]));
        values[q] *= -alpha[q * DS_LANES];
    }
    given[0] = values[0];
    double doubt[DS_ELEMENT_DEGREE + 1] = {ROUNDING * fabs(values[0])};
    if (f->count > 1) {
        *missed += sqrt(f->shape.size * ds_orthonormal_analyse(&v->data->line, values, given));
        const double rough = largest * roughness_of(&fem->line, alpha, DS_LANES);
        doubt[0] += rough;
        v->balance->cells[f->cell].doubt += f->shape.size * rough;
    }
    add_facet_density(v, f, doubt, v->balance->doubts[DS_DOUBT_OF_SOURCE]);
    return DS_OK;
}

/* On a side E of K, |v - its mean|_E <= h sqrt((1/pi^2 + 1/pi) |E| / |K|) |grad v|_K. The flux that
 * is fitted to the side has one degree less than the space. */
static ds_status visit_facet(const visit *v, const ds_facet *f, double *given)
{
    ds_balance *b = v->balance;
    const size_t n = v->data->fem.line.functions;
    double missed = 0;
    memset(given, 0, n * sizeof *given);
    if (!ds_is_zero(&f->condition->alpha))
        DS_TRY(find_exchange(v, f, given, &missed));
    if (!v->vectors[PSI]) {
        ds_projection g;
        DS_TRY(ds_data_on_facet(v->data, f, &f->condition->value, &g));
        for (size_t i = 0; i < n; i++)
            given[i] += g.coefficients[i];
        missed += g.rest.missed;
        add_facet_density(v, f, g.doubt, b->doubts[DS_DOUBT_OF_DATA]);
        count_pieces(b, &g.rest);
    }
    add_facet_density(v, f, given, b->residual);
    if (f->count == 1)
        return DS_OK;
    const ds_shape *shape = &b->space->shapes[f->cell];
    const double pi = acos(-1);
    missed += sqrt(f->shape.size) * ds_length(given + f->count - 1, n + 1 - f->count);
    b->cells[f->cell].oscillation +=
        missed * ds_shape_diameter(shape) *
        sqrt((1 / (pi * pi) + 1 / pi) * f->shape.size / shape->size / b->cells[f->cell].diffusion);
    return DS_OK;
}

static ds_status visit_all(ds_balance *b, ds_data *data, const double *state, const double *psi)
{
    const ds_space *s = b->space;
    visit v = {.balance = b, .data = data, .vectors = {state, psi}};
    for (size_t i = 0; i < s->up_to[1]; i++)
        v.scale = ds_max(v.scale, fabs(state[i]));
    v.scale = v.scale > DS_TINY ? v.scale : 1;
    memset(b->residual, 0, s->unknowns * sizeof(double));
    for (size_t kind = 0; kind < DS_DOUBT_KINDS; kind++)
        memset(b->doubts[kind], 0, s->unknowns * sizeof(double));
    for (v.cell = 0; v.cell < s->mesh.count; v.cell++)
        DS_TRY(visit_cell(&v));
    for (size_t i = 0; i < s->facet_count; i++)
        if (!s->facets[i].condition->dirichlet)
            DS_TRY(visit_facet(&v, &s->facets[i], b->given + i * s->fem->line.functions));
    return DS_OK;
}

ds_status ds_balance_find(ds_balance *b, ds_data *data, const double *state)
{
    ds_data_begin(data);
    b->quadrature = (ds_remainder){0};
    return visit_all(b, data, state, NULL);
}

ds_status ds_balance_find_dual(ds_balance *b, ds_data *data, const double *dual, const double *psi)
{
    return visit_all(b, data, dual, psi);
}
