/* Prager and Synge's bound for the strip, and Vogelius and Babuska's indicators.
 *
 * The flux of strip_model.c has no divergence, and meets the projected data on both faces. So its
 * distance from (b U_x, a U_y) bounds the error, whatever the orders and the mesh. */
#include "pde/strip.h"

#include "core/numbers.h"

#include <string.h>

enum {
    POINTS = DS_ELEMENT_DEGREE + 2
};

/* Est_1 departs from Est where A / B is above this. */
static const double STEEP = 100;
/* An indicator below this share of the bound misses the error. */
static const double BLIND = 0.5;
/* f = -g to this share counts as symmetric. */
static const double SYMMETRIC = 1e-6;
static const double ROUNDING = 64 * DBL_EPSILON;

/* Functions of x on one cell, at its points. */
typedef struct {
    double value[POINTS][DS_STRIP_MODES];
    double slope[POINTS][DS_STRIP_MODES];
} modes;

/* For Est_1 on an interval: A = h |rho|^2, and B = |the integral of rho from its start|^2 / h. */
typedef struct {
    double est; /* Squared. */
    double a, b;
    double integral;
} stretch;

typedef struct {
    ds_strip_solver *solver;
    const double *flux;
    double *profiles; /* Room for two. */
    double level;     /* w_0 at the left of the cell. */
    modes v, w;
    double data[2][POINTS];
    double energy, asymmetry;
    stretch whole, pieces[DS_MAX_STRIP_PARTS];
} survey;

static void sample_modes(const ds_element *e, double size, size_t count, size_t functions,
                         const double *coefficients, modes *out)
{
    for (size_t q = 0; q < e->points; q++)
        for (size_t j = 0; j < count; j++) {
            const double *own = coefficients + j * functions;
            const size_t at = q * e->functions;
            out->value[q][j] = ds_dot(own, e->jets[0] + at, functions);
            out->slope[q][j] =
                (own[1] - own[0] + ds_dot(own + 2, e->jets[1] + at + 2, functions - 2)) / size;
        }
}

/* The integral of a polynomial from the left of the cell to each point, plus *start, which moves on
 * to the right of the cell. */
static void accumulate(const ds_strip_solver *s, size_t c, const double *coefficients,
                       double *start, double *out)
{
    const ds_element *e = &s->data.fem.element;
    const double size = s->cells[c].shape.size;
    for (size_t q = 0; q < e->points; q++)
        out[q] = coefficients[0] * e->at[q][0];
    ds_add_rows(e->functions, coefficients, s->lifts.axes[0], e->points, e->points, out);
    for (size_t q = 0; q < e->points; q++)
        out[q] = *start + size * out[q];
    *start += size * coefficients[0];
}

/* The mean flux carries off what the faces bring: h sqrt(total) w_0' = f - g. */
static void sample_mean_flux(survey *v, size_t c, double *out)
{
    const ds_strip_solver *s = v->solver;
    const ds_projection *data = s->cells[c].data;
    double slope[DS_ELEMENT_DEGREE + 1] = {0};
    for (size_t i = 0; i < s->data.fem.element.functions; i++)
        slope[i] = (data[DS_BOTTOM].coefficients[i] - data[DS_TOP].coefficients[i]) /
                   (s->options->h * sqrt(s->model.basis.total));
    accumulate(s, c, slope, &v->level, out);
}

static void sample_cell(survey *v, size_t c)
{
    const ds_strip_solver *s = v->solver;
    const ds_element *e = &s->data.fem.element;
    const size_t count = s->model.basis.modes;
    const size_t functions = (size_t)s->model.degree + 1;
    const double size = s->cells[c].shape.size;
    double mean_flux[POINTS];
    sample_modes(e, size, count, functions, s->model.coefficients + c * count * functions, &v->v);
    sample_modes(e, size, count, functions + 1, v->flux + c * count * (functions + 1), &v->w);
    sample_mean_flux(v, c, mean_flux);
    for (size_t q = 0; q < e->points; q++)
        v->w.value[q][0] = mean_flux[q];
    for (size_t face = 0; face < 2; face++)
        ds_orthonormal_synthesise(&s->data.cell, s->cells[c].data[face].coefficients,
                                  v->data[face]);
}

/* The squared distance of the two fluxes across the strip at a point. Adds to the energy of U. */
static double distance_at(survey *v, size_t used, size_t q, double weight)
{
    const ds_strip_basis *basis = &v->solver->model.basis;
    const size_t n = basis->size;
    const double h = v->solver->options->h;
    double *along = v->profiles;
    double *across = along + n;
    double factors[DS_STRIP_MODES];
    memset(along, 0, 2 * n * sizeof *along);
    for (size_t j = 0; j < used; j++)
        factors[j] = -v->v.slope[q][j];
    ds_add_rows(used, factors, basis->shapes, n, n, along);
    v->energy += weight * (h * ds_profile_product(basis, DS_WEIGHT_B, along, along) +
                           ds_dot(v->v.value[q] + 1, v->v.value[q] + 1, used - 1) / h);
    ds_add_rows(basis->modes, v->w.value[q], basis->along, n, n, along);
    for (size_t j = 0; j < used; j++)
        factors[j] = -v->v.value[q][j] / h;
    ds_add_rows(used, factors, basis->fluxes, n, n, across);
    for (size_t j = 0; j < basis->modes; j++)
        factors[j] = -h * v->w.slope[q][j];
    ds_add_rows(basis->modes, factors, basis->across, n, n, across);
    for (size_t face = 0; face < 2; face++)
        ds_add_rows(1, &v->data[face][q], basis->ramps[face], 0, n, across);
    return weight * h *
           (ds_profile_product(basis, DS_WEIGHT_B, along, along) +
            ds_profile_product(basis, DS_WEIGHT_OVER_A, across, across));
}

/* On a face, v is its mean under b plus the integral of the ramp times v_y. */
static double face_constant(const ds_strip_solver *s, size_t face)
{
    const ds_strip_basis *basis = &s->model.basis;
    return sqrt(s->options->h * ds_profile_product(basis, DS_WEIGHT_OVER_A, basis->ramps[face],
                                                   basis->ramps[face]));
}

static double oscillation(const ds_strip_solver *s, size_t c)
{
    const ds_projection *data = s->cells[c].data;
    return hypot(face_constant(s, DS_BOTTOM) * data[DS_BOTTOM].rest.missed +
                     face_constant(s, DS_TOP) * data[DS_TOP].rest.missed,
                 (data[DS_BOTTOM].rest.weak + data[DS_TOP].rest.weak) /
                     sqrt(s->options->h * s->model.basis.total));
}

/* The energy in the functions of the highest degree, of the flux and of U. */
static double mesh_indicator(const survey *v, size_t c)
{
    const ds_strip_solver *s = v->solver;
    const ds_element *e = &s->data.fem.element;
    const ds_strip_basis *basis = &s->model.basis;
    const size_t degree = (size_t)s->model.degree;
    const double size = s->cells[c].shape.size;
    const double h = s->options->h;
    double sum = 0;
    for (size_t j = 0; j < basis->modes; j++) {
        const double own =
            degree > 1 ? s->model.coefficients[(c * basis->modes + j) * (degree + 1) + degree] : 0;
        const size_t top = degree * (e->functions + 1);
        sum += own * own *
               (h / size * basis->masses[j * (basis->modes + 1)] * e->means[1][1][top] +
                (j > 0 ? size / h * e->means[0][0][top] : 0));
        for (size_t m = degree; m <= degree + 1; m++) {
            double part = 0;
            for (size_t q = 0; q < e->points; q++)
                part += s->data.cell.analysis[q * e->functions + m] * v->w.value[q][j];
            const double steepness = m > degree ? (double)(4 * (4 * m * m - 1)) / (size * size) : 0;
            sum += h * size * part * part * (1 + h * h * basis->depths[j] * steepness);
        }
    }
    return sum;
}

static void extend(const ds_strip_solver *s, size_t c, const double *defect, double est,
                   stretch *over)
{
    const ds_element *e = &s->data.fem.element;
    const double size = s->cells[c].shape.size;
    double coefficients[DS_ELEMENT_DEGREE + 1];
    double integrals[POINTS];
    (void)ds_orthonormal_analyse(&s->data.cell, defect, coefficients);
    accumulate(s, c, coefficients, &over->integral, integrals);
    over->est += est;
    for (size_t q = 0; q < e->points; q++) {
        over->a += size * e->weights[q] * defect[q] * defect[q] * s->options->h;
        over->b += size * e->weights[q] * integrals[q] * integrals[q] / s->options->h;
    }
}

static size_t pieces_per_part(const ds_strip *options)
{
    return (DS_STRIP_PIECES + options->parts - 1) / options->parts;
}

/* Est: the defects of the flux on the faces are met by the next two functions of the basis. */
static void add_est(survey *v, size_t c, size_t used)
{
    const ds_strip_solver *s = v->solver;
    const ds_strip *o = s->options;
    const ds_element *e = &s->data.fem.element;
    const ds_shape *shape = &s->cells[c].shape;
    const double *bottom = s->model.basis.face_fluxes[DS_BOTTOM];
    const double *top = s->model.basis.face_fluxes[DS_TOP];
    const double determinant = bottom[used] * top[used + 1] - bottom[used + 1] * top[used];
    double defects[POINTS] = {0};
    double est = 0;
    for (size_t q = 0; q < e->points; q++) {
        const double below = v->data[DS_BOTTOM][q] - ds_dot(bottom, v->v.value[q], used) / o->h;
        const double above = v->data[DS_TOP][q] - ds_dot(top, v->v.value[q], used) / o->h;
        const double alpha = (below * top[used + 1] - above * bottom[used + 1]) / determinant;
        const double beta = (above * bottom[used] - below * top[used]) / determinant;
        const double sum = v->data[DS_BOTTOM][q] + v->data[DS_TOP][q];
        est += shape->size * e->weights[q] * o->h * (alpha * alpha + beta * beta);
        v->asymmetry +=
            shape->size * e->weights[q] *
            (sum * sum - SYMMETRIC * SYMMETRIC * v->data[DS_TOP][q] * v->data[DS_TOP][q]);
        defects[q] = above;
    }
    const double middle =
        (shape->corner[0][0] + shape->size / 2 - o->ends[0]) / (o->ends[1] - o->ends[0]);
    extend(s, c, defects, est, &v->whole);
    extend(s, c, defects, est,
           &v->pieces[(size_t)(middle * (double)(o->parts * pieces_per_part(o)))]);
}

static double squared_est_1(const stretch *over)
{
    return over->a < STEEP * over->b ? over->est : sqrt(4 * over->a * over->b);
}

static ds_status sum_indicators(const survey *v)
{
    ds_strip_solver *s = v->solver;
    const ds_strip *o = s->options;
    bool plain = v->asymmetry <= 0;
    for (size_t l = 0; l < o->layers.count; l++)
        plain &= o->layers.a[l] == 1 && o->layers.b[l] == 1;
    DS_TRY(ds_require(s->message, plain || o->indicator != DS_STRIP_EST_2,
                      "Est_2 needs a = b = 1 and f = -g; use Est"));
    double second = 0;
    double shares[DS_MAX_STRIP_PARTS] = {0};
    for (size_t i = 0; i < o->parts * pieces_per_part(o); i++) {
        const double own = squared_est_1(&v->pieces[i]);
        second += own;
        shares[i / pieces_per_part(o)] += o->indicator == DS_STRIP_EST_2 ? own : v->pieces[i].est;
    }
    s->figures[DS_STRIP_EST] = sqrt(v->whole.est);
    s->figures[DS_STRIP_EST_1] = plain ? sqrt(squared_est_1(&v->whole)) : (double)NAN;
    s->figures[DS_STRIP_EST_2] = plain ? sqrt(second) : (double)NAN;
    /* Est is 0 on a part without data, however much its order holds back a neighbour. */
    const bool by_bound = o->indicator == DS_STRIP_BOUND ||
                          s->figures[o->indicator] < BLIND * s->figures[DS_STRIP_BOUND];
    for (size_t part = 0; part < o->parts; part++) {
        const double cost =
            pow(s->orders[part] / 2.0 + 1, 2) * (o->ends[1] - o->ends[0]) / (double)o->parts;
        s->priorities[part] = (by_bound ? s->errors[part] : shares[part]) / cost;
    }
    return DS_OK;
}

/* What quadrature may have missed of the data. The mean of v is at most sqrt(L) |its slope| / 2. */
static double doubt(const ds_strip_solver *s)
{
    double sum = 0;
    for (size_t face = 0; face < 2; face++) {
        double mass = 0;
        double square = 0;
        for (const ds_strip_cell *cell = s->cells; cell < s->cells + s->mesh.count; cell++) {
            const double *density = cell->data[face].doubt;
            mass += cell->shape.size * density[0];
            square += cell->shape.size * ds_dot(density, density, s->data.fem.element.functions);
        }
        sum += face_constant(s, face) * sqrt(square) +
               mass / 2 * sqrt(s->solution->forest.size / (s->options->h * s->model.basis.total));
    }
    return sum;
}

ds_status ds_strip_estimate(ds_strip_solver *s)
{
    const ds_element *e = &s->data.fem.element;
    const size_t cells = s->mesh.count;
    double *flux =
        ds_arena_doubles(&s->arena, cells * s->model.basis.modes * ((size_t)s->model.degree + 2));
    survey v = {.solver = s,
                .flux = flux,
                .profiles = ds_arena_doubles(&s->arena, 2 * s->model.basis.size)};
    s->indicators = ds_arena_doubles(&s->arena, cells);
    if (s->arena.failed)
        return ds_fem_out_of_memory(&s->data.fem);
    DS_TRY(ds_strip_solve_flux(s, flux));
    /* The least energy has w_0 of mean 0. */
    double mean = 0;
    for (size_t c = 0; c < cells; c++) {
        double values[POINTS];
        sample_mean_flux(&v, c, values);
        mean += s->cells[c].shape.size * ds_dot(e->weights, values, e->points);
    }
    v.level = -mean / s->solution->forest.size;

    double bound = 0;
    double mesh = 0;
    memset(s->errors, 0, sizeof s->errors);
    for (size_t c = 0; c < cells; c++) {
        const size_t used = (size_t)s->orders[s->cells[c].part] + 1;
        const double missed = oscillation(s, c);
        sample_cell(&v, c);
        double square = 0;
        for (size_t q = 0; q < e->points; q++)
            square += distance_at(&v, used, q, s->cells[c].shape.size * e->weights[q]);
        square = (sqrt(square) + missed) * (sqrt(square) + missed);
        s->errors[s->cells[c].part] += square;
        bound += square;
        mesh += s->indicators[c] = mesh_indicator(&v, c) + missed * missed;
        add_est(&v, c, used);
    }
    bound = sqrt(bound) + doubt(s) + ROUNDING * sqrt(v.energy);
    s->figures[DS_STRIP_BOUND] = isnan(bound) ? (double)INFINITY : bound;
    s->figures[DS_STRIP_MESH_INDICATOR] = sqrt(mesh);
    s->figures[DS_STRIP_ENERGY] = sqrt(v.energy);
    return sum_indicators(&v);
}
