/* Dimensional reduction in a thin layered strip, x0 < x < x1 and -h < y < h:
 *
 *     (a u_y)_y + b u_xx = 0,   u = 0 at both ends,   a u_y = g(x) at y = h, and f(x) at y = -h.
 *
 * The model of order N is a sum of N + 1 fixed functions of y, each times a function of x. The
 * order may differ between parts of the strip. Errors are in the energy norm, the root of the
 * integral of a e_y^2 + b e_x^2. A setter that fails changes nothing and leaves a message. */
#ifndef DUALSTEP_STRIP_H
#define DUALSTEP_STRIP_H

#include <dualstep/ode.h>
#include <dualstep/pde.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ds_strip ds_strip;
typedef struct ds_strip_solution ds_strip_solution;

#define DS_MAX_STRIP_ORDER 40
#define DS_MAX_STRIP_LAYERS 64
#define DS_MAX_STRIP_PARTS 64

/* Starts with x0 = 0, x1 = 1, h = 1/2, one layer with a = b = 1, and f = g = 0. */
DS_API ds_status ds_strip_create(ds_strip **out);
DS_API void ds_strip_free(ds_strip *strip); /* Accepts NULL. */
DS_API const char *ds_strip_message(const ds_strip *strip);

DS_API ds_status ds_strip_set_shape(ds_strip *strip, double x0, double x1, double h);
/* From the bottom up. The layers share the height 2h in proportion to `thickness`. */
DS_API ds_status ds_strip_set_layers(ds_strip *strip, size_t count, const double *thickness,
                                     const double *a, const double *b);
/* Functions of x. */
DS_API ds_status ds_strip_set_fluxes(ds_strip *strip, ds_function f, ds_function g);

/* With DS_OK, |u - U| <= bound <= tolerance; the bound covers the model and the mesh in x. With
 * DS_TOLERANCE_NOT_MET only the left inequality holds, as it does for the last result before a
 * failure. *out is NULL if there is none. It does not need `strip`. */
DS_API ds_status ds_strip_solve(ds_strip *strip, ds_strip_solution **out);

/* Absolute. Default: 1e-6. */
DS_API ds_status ds_strip_set_tolerance(ds_strip *strip, double tolerance);

/* Cuts the strip into equal parts, 8 by default, with an order for each. If `orders` is NULL they
 * are chosen: from 0, each pass adds 2 where the indicator is largest for its cost. */
DS_API ds_status ds_strip_set_parts(ds_strip *strip, size_t count, const int *orders);

/* Est, Est_1 and Est_2 are Vogelius and Babuska's indicators of the model's error. The last two are
 * NaN unless a = b = 1 and f = -g. */
typedef enum {
    DS_STRIP_BOUND = 0,
    DS_STRIP_EST = 1,
    DS_STRIP_EST_1 = 2, /* On the whole strip. */
    DS_STRIP_EST_2 = 3, /* From Est_1 on at least 8 equal pieces. */
    DS_STRIP_MESH_INDICATOR = 4,
    DS_STRIP_ENERGY = 5, /* The energy norm of U. */
    DS_STRIP_UNKNOWNS = 6
} ds_strip_series;

/* What chooses the orders: each part's share of DS_STRIP_BOUND, the default, or of DS_STRIP_EST or
 * DS_STRIP_EST_2. Those two give way to the bound when they miss most of it. */
DS_API ds_status ds_strip_set_indicator(ds_strip *strip, ds_strip_series indicator);

/* Of the elements in x, as in steady.h. */
DS_API ds_status ds_strip_set_degree(ds_strip *strip, int degree);
/* So many equal cells, a multiple of the parts. 0, the default, restores refinement. */
DS_API ds_status ds_strip_set_fixed_mesh(ds_strip *strip, size_t cells);
DS_API ds_status ds_strip_set_progress(ds_strip *strip, ds_progress_fn *progress, void *user);

/* ---- The solution. Its arrays last as long as it does. ---- */

DS_API void ds_strip_solution_free(ds_strip_solution *s); /* Accepts NULL. */
DS_API double ds_strip_solution_bound(const ds_strip_solution *s);
/* A point outside the strip gets NaN, and DS_ERR_ARGUMENT. */
DS_API ds_status ds_strip_solution_evaluate(const ds_strip_solution *s, size_t count,
                                            const double *x, const double *y, double *values);

/* A pass solves one model on one mesh. The result is that of the last. */
DS_API size_t ds_strip_solution_passes(const ds_strip_solution *s);

/* One number for each pass; NULL for an unknown series. */
DS_API const double *ds_strip_solution_series(const ds_strip_solution *s, ds_strip_series series);

/* For each part its order, and its squared indicator over its length and (order / 2 + 1)^2. NULL
 * past the last pass. */
DS_API size_t ds_strip_solution_parts(const ds_strip_solution *s);
DS_API const int *ds_strip_solution_orders(const ds_strip_solution *s, size_t pass);
DS_API const double *ds_strip_solution_priorities(const ds_strip_solution *s, size_t pass);

#ifdef __cplusplus
}
#endif

#endif
