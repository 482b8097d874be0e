#include "fem/assembly.h"

#include "core/numbers.h"
#include "fem/sampling.h"

#include <string.h>

enum {
    LOCAL_ENTRIES = DS_ELEMENT_FUNCTIONS * DS_ELEMENT_FUNCTIONS,
    PADDED_FUNCTIONS = (DS_ELEMENT_FUNCTIONS + DS_LANES - 1) / DS_LANES * DS_LANES
};

/* Roughness below this share of a coefficient is rounding. */
static const double NOISE = 1e-14;
/* Lets the corners, which quadrature ignores, tell a direction. */
static const double CORNER_WEIGHT = 1e-6;
/* Shares of the mean of a: for a value that counts as 0, and a roughness that counts as none. */
static const double VANISHING = 1e-6;
static const double SMOOTH = 1e-3;
/* The relative step of the difference for df/du. */
static const double DIFFERENCE = 1e-6;

void ds_matrices_create(ds_matrices *m, ds_arena *arena, const ds_space *space)
{
    const size_t entries = space->starts[space->unknowns];
    *m = (ds_matrices){.mass = ds_arena_doubles(arena, entries),
                       .diffusion = ds_arena_doubles(arena, entries),
                       .whole = ds_arena_doubles(arena, entries),
                       .doubt = ds_arena_doubles(arena, entries),
                       .least_diffusion = ds_arena_doubles(arena, space->mesh.count)};
}

static double least_eigenvalue(const double *row)
{
    const double xx = row[DS_DIFFUSION_XX];
    const double xy = row[DS_DIFFUSION_XY];
    const double yy = row[DS_DIFFUSION_YY];
    return xy == 0 ? ds_min(xx, yy) : (xx + yy) / 2 - hypot((xx - yy) / 2, xy);
}

ds_status ds_sample_coefficients(const ds_fem *fem, const ds_shape *shape, double t, double *values)
{
    static const char *const names[] = {"the diffusion",  "the diffusion",  "the diffusion",
                                        "the convection", "the convection", "the reaction"};
    const ds_element *e = &fem->element;
    const bool scalar = fem->pde->isotropic || e->dimension == 1;
    memset(values, 0, e->samples * DS_LANES * sizeof *values);
    for (size_t i = 0; i < DS_COEFFICIENTS; i++) {
        const ds_sampling what = {&fem->pde->coefficients[i], names[i], &t, true};
        if (ds_is_zero(what.function) || (scalar && (i == DS_DIFFUSION_XY || i == DS_DIFFUSION_YY)))
            continue;
        _Alignas(64) double lanes[DS_SAMPLE_LANES];
        DS_TRY(ds_sample_shape(fem, e, shape, e->samples, &what, NULL, lanes));
        for (size_t q = 0; q < e->samples; q++)
            values[q * DS_LANES + i] = lanes[q * DS_LANES];
    }
    for (size_t q = 0; q < e->samples; q++) {
        double *row = values + q * DS_LANES;
        row[DS_DIFFUSION_YY] = row[scalar ? DS_DIFFUSION_XX : DS_DIFFUSION_YY];
        if (!(least_eigenvalue(row) > 0))
            return ds_fail(fem->message, DS_ERR_ARGUMENT,
                           "the diffusion %s %g at x = %.9g, y = %.9g, t = %.9g; it must be "
                           "positive throughout the domain",
                           scalar ? "is" : "has the eigenvalue", least_eigenvalue(row),
                           ds_shape_place(shape, e->at[q], 0), ds_shape_place(shape, e->at[q], 1),
                           t);
    }
    return DS_OK;
}

/* local_ij += the mean of factor times jet `test` of function i times jet `trial` of function j.
 * The factor is given at `count` points; one value stands for all. */
static void add_term(const ds_element *e, size_t n, size_t test, size_t trial, const double *factor,
                     size_t count, double *restrict local)
{
    size_t same = 1;
    while (same < count && factor[same] == factor[0])
        same++;
    if (same == count) {
        for (size_t i = 0; factor[0] != 0 && i < n; i++)
            for (size_t j = 0; j < n; j++)
                local[i * n + j] += factor[0] * e->means[test][trial][i * e->functions + j];
        return;
    }
    const size_t width = (n + DS_LANES - 1) / DS_LANES * DS_LANES;
    _Alignas(64) double weighted[DS_ELEMENT_SAMPLES * PADDED_FUNCTIONS];
    _Alignas(64) double term[DS_ELEMENT_FUNCTIONS * PADDED_FUNCTIONS];
    for (size_t q = 0; q < count; q++) {
        double *row = weighted + q * width;
        const double *jets = e->jets[trial] + q * e->functions;
        const double weight = factor[q] * e->weights[q];
        memset(row + width - DS_LANES, 0, DS_LANES * sizeof *row);
        for (size_t j = 0; j < n; j++)
            row[j] = weight * jets[j];
    }
    e->kernels->mix(&(ds_map){count, width, weighted}, &(ds_view){e->jets[test], 1, e->functions},
                    n, 1, NULL, 0, term);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            local[i * n + j] += term[i * width + j];
}

static void add_diffusion(const ds_space *s, const ds_shape *shape, const double *values,
                          size_t count, double *local)
{
    const ds_element *e = &s->fem->element;
    for (size_t pair = 0; pair < e->dimension * e->dimension; pair++) {
        const double *g = shape->gradient[pair / 2];
        const double *h = shape->gradient[pair % 2];
        double factor[DS_ELEMENT_SAMPLES] = {0};
        for (size_t q = 0; q < count; q++) {
            const double *a = values + q * DS_LANES;
            factor[q] = a[DS_DIFFUSION_XX] * g[0] * h[0] + a[DS_DIFFUSION_YY] * g[1] * h[1] +
                        a[DS_DIFFUSION_XY] * (g[0] * h[1] + g[1] * h[0]);
        }
        add_term(e, s->functions, 1 + pair / 2, 1 + pair % 2, factor, count, local);
    }
}

static void add_lower_order(const ds_space *s, const ds_shape *shape, const double *values,
                            size_t count, double *local)
{
    const ds_element *e = &s->fem->element;
    for (size_t trial = 0; trial <= e->dimension; trial++) {
        double factor[DS_ELEMENT_SAMPLES] = {0};
        for (size_t q = 0; q < count; q++) {
            const double *row = values + q * DS_LANES;
            factor[q] = trial == 0 ? row[DS_REACTION]
                                   : ds_dot(row + DS_CONVECTION_X, shape->gradient[trial - 1], 2);
        }
        add_term(e, s->functions, 0, trial, factor, count, local);
    }
}

static void add_cell(const ds_space *s, size_t cell, const double *local, double *matrix)
{
    const size_t n = s->functions;
    const double *signs = s->signs + cell * n;
    const uint32_t *slots = s->slots + cell * n * n;
    for (size_t i = 0; i < n; i++) {
        const double scale = s->shapes[cell].size * signs[i];
        for (size_t j = 0; j < n; j++)
            matrix[slots[i * n + j]] += scale * signs[j] * local[i * n + j];
    }
}

/* The roughness of one lane. */
static double roughness_of(const ds_element *e, const double *values, size_t lane)
{
    _Alignas(64) double alone[DS_SAMPLE_LANES] = {0};
    for (size_t q = 0; q < e->samples; q++)
        alone[q * DS_LANES] = values[q * DS_LANES + lane] - values[lane];
    const double roughness = ds_element_roughness(e, alone);
    return roughness > NOISE * fabs(values[lane]) ? roughness : 0;
}

/* The unit vector across the layers of the diffusion: the slope of a plane fitted to 1 / a. */
static void find_normal(const ds_element *e, const ds_shape *shape, const double *values,
                        double n[2])
{
    double moments[2] = {0};
    for (size_t q = 0; e->dimension == 2 && q < e->samples; q++) {
        const double change =
            1 / least_eigenvalue(values + q * DS_LANES) - 1 / least_eigenvalue(values);
        for (size_t d = 0; d < 2; d++)
            moments[d] +=
                (e->weights[q] + CORNER_WEIGHT) * change * (2 * e->at[q][d] + e->at[q][1 - d] - 1);
    }
    for (size_t d = 0; d < 2; d++)
        n[d] = moments[0] * shape->gradient[0][d] + moments[1] * shape->gradient[1][d];
    const double length = hypot(n[0], n[1]);
    n[0] = length > 0 ? n[0] / length : 1;
    n[1] = length > 0 ? n[1] / length : 0;
}

/* Where a falls smoothly to 0 at the boundary, so does the flux, and 1 / a does not matter. */
static bool degenerates(const ds_element *e, const double *values)
{
    _Alignas(64) double least[DS_SAMPLE_LANES] = {0};
    double mean = 0;
    double corner = INFINITY;
    for (size_t q = 0; q < e->samples; q++) {
        least[q * DS_LANES] = least_eigenvalue(values + q * DS_LANES);
        mean += e->weights[q] * least[q * DS_LANES];
        corner = q < e->points ? corner : ds_min(corner, least[q * DS_LANES]);
    }
    return corner < VANISHING * mean && roughness_of(e, least, 0) < SMOOTH * mean;
}

/* Flux across layers meets the mean of 1 / a, which can be rough where a is smooth, and flux along
 * them that of a. With the normal n, the tangent t and a_n = n.A n,
 *     A = (A n)(A n)^T / a_n + (det A / a_n) t t^T.
 * The roughness of 1 / a_n is added to the resistance of the first term, and the second loses its
 * relative roughness. Polynomials conduct too well where a is rough, and higher degrees lessen
 * that; so does this, and the two cannot cancel. Returns false if nothing changes. */
static bool weaken(const ds_element *e, const ds_shape *shape, const double *values,
                   double *changes)
{
    enum {
        ACROSS,
        ALONG
    };
    double n[2];
    find_normal(e, shape, values, n);
    _Alignas(64) double parts[DS_SAMPLE_LANES] = {0};
    double fluxes[DS_ELEMENT_SAMPLES][2] = {{0}};
    double mean = 0;
    for (size_t q = 0; q < e->samples; q++) {
        const double *a = values + q * DS_LANES;
        double *part = parts + q * DS_LANES;
        fluxes[q][0] = a[DS_DIFFUSION_XX] * n[0] + a[DS_DIFFUSION_XY] * n[1];
        fluxes[q][1] = a[DS_DIFFUSION_XY] * n[0] + a[DS_DIFFUSION_YY] * n[1];
        part[ACROSS] = 1 / ds_dot(fluxes[q], n, 2);
        part[ALONG] = a[DS_DIFFUSION_XX] * part[ACROSS] * a[DS_DIFFUSION_YY] -
                      a[DS_DIFFUSION_XY] * part[ACROSS] * a[DS_DIFFUSION_XY];
        mean += e->weights[q] * part[ALONG];
    }
    const double resistance = degenerates(e, values) ? 0 : roughness_of(e, parts, ACROSS);
    const double loss = e->dimension == 2 ? roughness_of(e, parts, ALONG) : 0;
    for (size_t q = 0; q < e->points; q++) {
        const double *part = parts + q * DS_LANES;
        const double *f = fluxes[q];
        const double across = -part[ACROSS] * (resistance / (resistance + part[ACROSS]));
        const double along = -part[ALONG] * (loss / (loss + mean));
        double *change = changes + q * DS_LANES;
        change[DS_DIFFUSION_XX] = across * f[0] * f[0] + along * n[1] * n[1];
        change[DS_DIFFUSION_XY] = across * f[0] * f[1] - along * n[0] * n[1];
        change[DS_DIFFUSION_YY] = across * f[1] * f[1] + along * n[0] * n[0];
    }
    return resistance + loss > 0;
}

static bool diffusion_varies(const ds_element *e, const double *values)
{
    for (size_t q = 1; q < e->samples; q++)
        for (size_t i = 0; i <= DS_DIFFUSION_YY; i++)
            if (values[q * DS_LANES + i] != values[i])
                return true;
    return false;
}

static void add_doubt(const ds_space *s, size_t cell, const double *values, ds_matrices *m)
{
    const ds_element *e = &s->fem->element;
    double roughness[DS_LANES] = {0};
    for (size_t i = DS_CONVECTION_X; i < DS_COEFFICIENTS; i++)
        if (s->fem->pde->coefficients[i].evaluate)
            roughness[i] = roughness_of(e, values, i);
    double changes[DS_SAMPLE_LANES];
    const bool weakened =
        diffusion_varies(e, values) && weaken(e, &s->shapes[cell], values, changes);
    if (!weakened && ds_dot(roughness, roughness, DS_LANES) == 0)
        return;
    double local[LOCAL_ENTRIES] = {0};
    if (weakened)
        add_diffusion(s, &s->shapes[cell], changes, e->points, local);
    add_lower_order(s, &s->shapes[cell], roughness, 1, local);
    add_cell(s, cell, local, m->doubt);
    m->rough = true;
}

static ds_status assemble_cell(const ds_space *s, size_t cell, double t, ds_matrices *m)
{
    const ds_element *e = &s->fem->element;
    const ds_shape *shape = &s->shapes[cell];
    const size_t bytes = s->functions * s->functions * sizeof(double);
    _Alignas(64) double values[DS_SAMPLE_LANES];
    double local[LOCAL_ENTRIES];
    DS_TRY(ds_sample_coefficients(s->fem, shape, t, values));
    m->least_diffusion[cell] = INFINITY;
    for (size_t q = 0; q < e->points; q++) {
        const double *row = values + q * DS_LANES;
        m->least_diffusion[cell] = ds_min(m->least_diffusion[cell], least_eigenvalue(row));
        m->growth = ds_max(m->growth, -row[DS_REACTION]);
    }
    memset(local, 0, bytes);
    add_term(e, s->functions, 0, 0, &(double){1}, 1, local);
    add_cell(s, cell, local, m->mass);
    memset(local, 0, bytes);
    add_diffusion(s, shape, values, e->points, local);
    add_cell(s, cell, local, m->diffusion);
    add_lower_order(s, shape, values, e->points, local);
    add_cell(s, cell, local, m->whole);
    add_doubt(s, cell, values, m);
    return DS_OK;
}

static void add_facet(const ds_space *s, const ds_facet *f, const double *alpha, size_t count,
                      double *matrix)
{
    double local[(DS_ELEMENT_DEGREE + 1) * (DS_ELEMENT_DEGREE + 1)] = {0};
    if (f->count == 1)
        local[0] = alpha[0];
    else
        add_term(&s->fem->line, f->count, 0, 0, alpha, count, local);
    const size_t first = f->cell * s->functions;
    for (size_t i = 0; i < f->count; i++)
        for (size_t j = 0; j < f->count; j++)
            matrix[s->slots[(first + f->local[i]) * s->functions + f->local[j]]] +=
                f->shape.size * s->signs[first + f->local[i]] * s->signs[first + f->local[j]] *
                local[i * f->count + j];
}

static ds_status assemble_facet(const ds_space *s, const ds_facet *f, double t, ds_matrices *m)
{
    const ds_element *line = &s->fem->line;
    const size_t count = ds_facet_samples(s->fem);
    const ds_sampling what = {&f->condition->alpha, "Robin's alpha", &t, true};
    _Alignas(64) double values[DS_SAMPLE_LANES];
    double alpha[DS_ELEMENT_SAMPLES] = {0};
    DS_TRY(ds_sample_shape(s->fem, line, &f->shape, count, &what, NULL, values));
    for (size_t q = 0; q < count; q++) {
        alpha[q] = values[q * DS_LANES];
        /* A boundary that feeds u makes it grow, at a rate near alpha^2 / a. */
        if (alpha[q] < 0)
            m->growth = ds_max(m->growth, alpha[q] * alpha[q] / m->least_diffusion[f->cell]);
    }
    add_facet(s, f, alpha, line->points, m->whole);
    const double roughness = count > 1 ? roughness_of(line, values, 0) : 0;
    if (roughness > 0)
        add_facet(s, f, &roughness, 1, m->doubt);
    m->rough |= roughness > 0;
    return DS_OK;
}

ds_status ds_assemble(const ds_space *s, double t, ds_matrices *m)
{
    double *const arrays[] = {m->mass, m->diffusion, m->whole, m->rough ? m->doubt : NULL};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays && arrays[i]; i++)
        memset(arrays[i], 0, s->starts[s->unknowns] * sizeof(double));
    m->rough = false;
    m->growth = -INFINITY;
    for (size_t c = 0; c < s->mesh.count; c++)
        DS_TRY(assemble_cell(s, c, t, m));
    for (size_t i = 0; i < s->facet_count; i++)
        if (!ds_is_zero(&s->facets[i].condition->alpha))
            DS_TRY(assemble_facet(s, &s->facets[i], t, m));
    return DS_OK;
}

ds_status ds_assemble_slope(const ds_space *s, double t, int degree, const double *state,
                            double *matrix, double *growth)
{
    const ds_element *e = &s->fem->element;
    const size_t n = ds_function_count(e->dimension, degree);
    const ds_sampling what = {&s->fem->pde->source, "the source", &t, true};
    double scale = 0;
    for (size_t i = 0; i < s->up_to[degree]; i++)
        scale = ds_max(scale, fabs(state[i * DS_LANES]));
    scale = scale > DS_TINY ? scale : 1;
    memset(matrix, 0, s->starts[s->unknowns] * sizeof *matrix);
    *growth = -INFINITY;
    for (size_t c = 0; c < s->mesh.count; c++) {
        _Alignas(64) double coefficients[DS_LOCAL_LANES];
        _Alignas(64) double u[DS_SAMPLE_LANES];
        _Alignas(64) double f[DS_SAMPLE_LANES];
        ds_space_gather(s, c, n, state, coefficients);
        ds_element_apply(e, ds_rows(e->jets[0], e->functions), e->points, n, 1, coefficients, NULL,
                         u);
        /* Away from 0, where f may end. */
        for (double *row = u; row < u + e->points * DS_LANES; row += DS_LANES)
            for (size_t l = 1; l < DS_LANES; l++)
                row[l] = row[0] + copysign(DIFFERENCE * scale, row[0]);
        DS_TRY(ds_sample_shape(s->fem, e, &s->shapes[c], e->points, &what, u, f));
        double slope[DS_ELEMENT_SAMPLES] = {0};
        for (size_t q = 0, at = 0; q < e->points; q++, at += DS_LANES) {
            slope[q] = (f[at + 1] - f[at]) / (u[at + 1] - u[at]);
            *growth = ds_max(*growth, slope[q]);
        }
        double local[LOCAL_ENTRIES];
        memset(local, 0, s->functions * s->functions * sizeof *local);
        add_term(e, s->functions, 0, 0, slope, e->points, local);
        add_cell(s, c, local, matrix);
    }
    return DS_OK;
}
