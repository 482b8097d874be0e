/* The handle of the solver for strips, and its solution. */
#include "pde/strip.h"

#include "core/numbers.h"

#include <string.h>

/* Sizes and coefficients whose products are still numbers. */
static const double LARGEST = 1e50;
/* The least share of a layer, and how far outside the strip a point still counts as inside. */
static const double SLACK = 1e-12;

ds_status ds_strip_create(ds_strip **out)
{
    if (!out)
        return DS_ERR_ARGUMENT;
    ds_strip strip = {.ends = {0, 1},
                      .h = 0.5,
                      .layers = {1, {2}, {1}, {1}},
                      .tolerance = 1e-6,
                      .parts = DS_STRIP_PIECES};
    *out = ds_pde_create(&strip.line) == DS_OK ? ds_duplicate(&strip, 1, sizeof strip) : NULL;
    if (!*out)
        ds_pde_free(strip.line);
    return *out ? DS_OK : DS_ERR_MEMORY;
}

void ds_strip_free(ds_strip *strip)
{
    if (strip)
        ds_pde_free(strip->line);
    ds_release(strip);
}

const char *ds_strip_message(const ds_strip *strip)
{
    return strip ? strip->message.text : "the handle is NULL";
}

static ds_message *message_of(ds_strip *strip)
{
    return strip ? &strip->message : NULL;
}

static bool is_moderate(double value)
{
    return value > 1 / LARGEST && value < LARGEST;
}

ds_status ds_strip_set_shape(ds_strip *strip, double x0, double x1, double h)
{
    DS_TRY(ds_require(message_of(strip), is_moderate(h),
                      "half the thickness must be positive, between 1e-50 and 1e50"));
    const ds_status status = ds_pde_set_interval(strip->line, x0, x1, DS_MAX_STRIP_PARTS);
    if (status != DS_OK)
        return ds_fail(&strip->message, status, "%s", ds_pde_message(strip->line));
    strip->ends[0] = x0;
    strip->ends[1] = x1;
    strip->h = h;
    return DS_OK;
}

ds_status ds_strip_set_layers(ds_strip *strip, size_t count, const double *thickness,
                              const double *a, const double *b)
{
    DS_TRY(ds_require(message_of(strip),
                      count >= 1 && count <= DS_MAX_STRIP_LAYERS && thickness && a && b,
                      "there must be from 1 to 64 layers, each with a thickness, a and b"));
    ds_layers layers = {.count = count};
    double total = 0;
    for (size_t l = 0; l < count; l++) {
        if (!is_moderate(thickness[l]) || !is_moderate(a[l]) || !is_moderate(b[l]))
            return ds_fail(
                &strip->message, DS_ERR_ARGUMENT,
                "layer %zu has the thickness %g, a = %g and b = %g; all must be positive, "
                "between 1e-50 and 1e50",
                l + 1, thickness[l], a[l], b[l]);
        total += thickness[l];
    }
    for (size_t l = 0; l < count; l++) {
        layers.widths[l] = 2 * thickness[l] / total;
        layers.a[l] = a[l];
        layers.b[l] = b[l];
        DS_TRY(ds_require(&strip->message, layers.widths[l] > SLACK,
                          "a layer is thinner than 1e-12 of the strip; drop it"));
    }
    strip->layers = layers;
    return DS_OK;
}

ds_status ds_strip_set_fluxes(ds_strip *strip, ds_function f, ds_function g)
{
    if (!strip)
        return DS_ERR_ARGUMENT;
    DS_TRY(ds_function_check(&f, "the flux at the bottom", false, &strip->message));
    DS_TRY(ds_function_check(&g, "the flux at the top", false, &strip->message));
    strip->fluxes[DS_BOTTOM] = f;
    strip->fluxes[DS_TOP] = g;
    return DS_OK;
}

ds_status ds_strip_set_tolerance(ds_strip *strip, double tolerance)
{
    DS_TRY(ds_require_tolerance(message_of(strip), tolerance));
    strip->tolerance = tolerance;
    return DS_OK;
}

ds_status ds_strip_set_parts(ds_strip *strip, size_t count, const int *orders)
{
    DS_TRY(ds_require(message_of(strip), count >= 1 && count <= DS_MAX_STRIP_PARTS,
                      "there must be from 1 to 64 parts"));
    for (size_t part = 0; orders && part < count; part++)
        DS_TRY(ds_require(&strip->message, orders[part] >= 0 && orders[part] <= DS_MAX_STRIP_ORDER,
                          "an order must be from 0 to 40"));
    strip->parts = count;
    strip->fixed_orders = orders != NULL;
    for (size_t part = 0; part < count; part++)
        strip->orders[part] = orders ? orders[part] : 0;
    return DS_OK;
}

ds_status ds_strip_set_indicator(ds_strip *strip, ds_strip_series indicator)
{
    DS_TRY(ds_require(message_of(strip),
                      indicator == DS_STRIP_BOUND || indicator == DS_STRIP_EST ||
                          indicator == DS_STRIP_EST_2,
                      "the indicator must be DS_STRIP_BOUND, DS_STRIP_EST or DS_STRIP_EST_2"));
    strip->indicator = indicator;
    return DS_OK;
}

ds_status ds_strip_set_degree(ds_strip *strip, int degree)
{
    DS_TRY(ds_require_degree(message_of(strip), degree));
    strip->degree = degree;
    return DS_OK;
}

ds_status ds_strip_set_fixed_mesh(ds_strip *strip, size_t cells)
{
    if (strip)
        strip->fixed_cells = cells;
    return strip ? DS_OK : DS_ERR_ARGUMENT;
}

ds_status ds_strip_set_progress(ds_strip *strip, ds_progress_fn *progress, void *user)
{
    if (!strip)
        return DS_ERR_ARGUMENT;
    strip->progress = progress;
    strip->user = user;
    return DS_OK;
}

void ds_strip_solution_free(ds_strip_solution *s)
{
    if (!s)
        return;
    ds_forest_release(&s->forest);
    ds_arena_release(&s->model.arena);
    ds_release(s->orders);
    ds_release(s->priorities);
    ds_release(s);
}

double ds_strip_solution_bound(const ds_strip_solution *s)
{
    return s ? s->series[DS_STRIP_BOUND][s->passes - 1] : (double)INFINITY;
}

static double value_at(const ds_strip_solution *s, size_t cell, double x, double y)
{
    const ds_strip_model *model = &s->model;
    const ds_strip_basis *basis = &model->basis;
    const ds_shape shape = ds_forest_shape(&s->forest, model->mesh.cells[cell]);
    const size_t functions = (size_t)model->degree + 1;
    double jets[DS_ELEMENT_DEGREE + 1][DS_JET];
    ds_basis(1, model->degree, (double[]){(x - shape.corner[0][0]) / shape.size, 0}, jets);
    double sum = 0;
    for (size_t j = 0; j < basis->modes; j++) {
        double height = 0;
        for (size_t i = 0; i < functions; i++)
            height += model->coefficients[(cell * basis->modes + j) * functions + i] * jets[i][0];
        if (height != 0)
            sum += height * ds_profile_value(basis, basis->shapes + j * basis->size, y / s->h);
    }
    return sum;
}

ds_status ds_strip_solution_evaluate(const ds_strip_solution *s, size_t count, const double *x,
                                     const double *y, double *values)
{
    if (!s || (count > 0 && (!x || !y || !values)))
        return DS_ERR_ARGUMENT;
    ds_status status = DS_OK;
    uint32_t root = 0;
    for (size_t p = 0; p < count; p++) {
        const uint32_t cell = ds_forest_locate(&s->forest, &s->model.mesh, x[p], 0, &root);
        const bool inside = cell != DS_NONE && fabs(y[p]) <= s->h * (1 + SLACK);
        values[p] = inside ? value_at(s, cell, x[p], y[p]) : (double)NAN;
        status = inside ? status : DS_ERR_ARGUMENT;
    }
    return status;
}

size_t ds_strip_solution_passes(const ds_strip_solution *s)
{
    return s ? s->passes : 0;
}

const double *ds_strip_solution_series(const ds_strip_solution *s, ds_strip_series series)
{
    return s && (unsigned)series < DS_STRIP_SERIES ? s->series[series] : NULL;
}

size_t ds_strip_solution_parts(const ds_strip_solution *s)
{
    return s ? s->parts : 0;
}

const int *ds_strip_solution_orders(const ds_strip_solution *s, size_t pass)
{
    return s && pass < s->passes ? s->orders + pass * s->parts : NULL;
}

const double *ds_strip_solution_priorities(const ds_strip_solution *s, size_t pass)
{
    return s && pass < s->passes ? s->priorities + pass * s->parts : NULL;
}
