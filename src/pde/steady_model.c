/* The data and modelling terms of Eriksson, Estep, Hansbo and Johnson, on an interval.
 *
 * For e = v - U, (A e', e') = rho(e) + (g - f, e) - ((A - a) U', e'). As e vanishes at the ends,
 * any constant may be taken from G - F. */
#include "pde/steady.h"

#include "core/numbers.h"

enum {
    PIECES = 16384, /* At least, over the interval. */
    POINTS = DS_ELEMENT_DEGREE
};

enum {
    MODEL_DIFFUSION,
    TRUE_DIFFUSION,
    MODEL_SOURCE,
    TRUE_SOURCE,
    FUNCTIONS
};

typedef struct {
    const ds_snapshot *snapshot;
    ds_function functions[FUNCTIONS];
    ds_message *message;
    double nodes[POINTS], weights[POINTS];
    double integral;           /* G - F at the start of the piece. */
    double mass, mean, spread; /* Of G - F with the weight 1 / A, so far. */
    double model, ratio;
} sums;

static double slope_at(const ds_snapshot *s, size_t cell, double at, double size)
{
    const size_t n = (size_t)s->degree + 1;
    double jets[DS_ELEMENT_DEGREE + 1][DS_JET];
    ds_basis(1, s->degree, (double[]){at, 0}, jets);
    double slope = 0;
    for (size_t i = 0; i < n; i++)
        slope += s->coefficients[cell * n + i] * jets[i][1] / size;
    return slope;
}

/* Within so short a piece, G - F is taken to be linear. */
static ds_status add_piece(sums *s, size_t cell, const ds_shape *shape, double from, double share)
{
    static const char *const names[] = {"the diffusion", "the true diffusion", "the source",
                                        "the true source"};
    const double zeros[POINTS] = {0};
    double x[POINTS];
    double values[FUNCTIONS][POINTS];
    for (size_t q = 0; q < POINTS; q++)
        x[q] = shape->corner[0][0] + shape->size * (from + share * s->nodes[q]);
    for (size_t i = 0; i < FUNCTIONS; i++)
        DS_TRY(ds_function_evaluate(&s->functions[i], names[i],
                                    (ds_points){POINTS, x, zeros, zeros, NULL}, values[i],
                                    s->message));
    const double width = share * shape->size;
    const double rise = width * (ds_dot(s->weights, values[TRUE_SOURCE], POINTS) -
                                 ds_dot(s->weights, values[MODEL_SOURCE], POINTS));
    for (size_t q = 0; q < POINTS; q++) {
        const double a = values[TRUE_DIFFUSION][q];
        DS_TRY(ds_require(s->message, a > 0, "the true diffusion must be positive"));
        const double weight = width * s->weights[q] / a;
        const double flux = (a - values[MODEL_DIFFUSION][q]) *
                            slope_at(s->snapshot, cell, from + share * s->nodes[q], shape->size);
        const double away = s->integral + rise * s->nodes[q] - s->mean;
        s->spread += weight * away * away * s->mass / (s->mass + weight);
        s->mass += weight;
        s->mean += away * weight / s->mass;
        s->model += weight * flux * flux;
        s->ratio = ds_max(s->ratio, values[MODEL_DIFFUSION][q] / a);
    }
    s->integral += rise;
    return DS_OK;
}

ds_status ds_steady_model_error(ds_steady *steady, const ds_steady_solution *solution,
                                ds_function diffusion, ds_function source, double terms[3])
{
    DS_TRY(ds_require(steady ? &steady->message : NULL, solution && terms,
                      "the solution or the place for the terms is NULL"));
    const ds_pde *pde = steady->pde;
    const ds_snapshot *snapshot = &solution->snapshot;
    DS_TRY(ds_function_check(&diffusion, "the true diffusion", false, &steady->message));
    DS_TRY(ds_function_check(&source, "the true source", false, &steady->message));
    DS_TRY(ds_require(&steady->message,
                      snapshot->forest->dimension == 1 && solution->norm == DS_NORM_ENERGY &&
                          !ds_any_condition(pde, ds_is_natural) && !ds_has_convection(pde) &&
                          ds_is_zero(&pde->coefficients[DS_REACTION]) &&
                          !ds_uses_state(&pde->source),
                      "the modelling terms need the energy norm, an interval with Dirichlet ends, "
                      "b = c = 0, and a source without u"));
    sums s = {.snapshot = snapshot,
              .functions = {pde->coefficients[DS_DIFFUSION_XX], diffusion, pde->source, source},
              .message = &steady->message};
    ds_gauss_rule(POINTS, s.nodes, s.weights);
    for (size_t c = 0; c < snapshot->mesh.count; c++) {
        const ds_shape shape = ds_forest_shape(snapshot->forest, snapshot->mesh.cells[c]);
        const size_t pieces = 2 + (size_t)(PIECES * shape.size / snapshot->forest->size);
        for (size_t i = 0; i < pieces; i++)
            DS_TRY(add_piece(&s, c, &shape, (double)i / (double)pieces, 1 / (double)pieces));
    }
    terms[0] = sqrt(s.ratio) * ds_steady_solution_bound(solution);
    terms[1] = sqrt(s.spread);
    terms[2] = sqrt(s.model);
    return DS_OK;
}
