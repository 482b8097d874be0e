/* The solver for thin strips. Across the strip it works in Y = y / h. */
#ifndef DS_PDE_STRIP_H
#define DS_PDE_STRIP_H

#include "fem/flux.h"
#include "pde/stationary.h"

#include <dualstep/strip.h>

enum {
    DS_FLUX_ORDERS = 4, /* The flux has this many more than the highest of the model. */
    DS_STRIP_MODES = DS_MAX_STRIP_ORDER + DS_FLUX_ORDERS + 1,
    DS_STRIP_SERIES = DS_STRIP_UNKNOWNS + 1,
    DS_STRIP_PASSES = 400,
    DS_STRIP_PIECES = 8, /* At least, for Est_2. */
    DS_BOTTOM = 0,
    DS_TOP = 1
};

typedef struct {
    size_t count;
    double widths[DS_MAX_STRIP_LAYERS]; /* They add up to 2. */
    double a[DS_MAX_STRIP_LAYERS], b[DS_MAX_STRIP_LAYERS];
} ds_layers;

struct ds_strip {
    ds_pde *line; /* Holds the interval. */
    double ends[2], h;
    ds_layers layers;
    ds_function fluxes[2];
    double tolerance;
    size_t parts, fixed_cells;
    bool fixed_orders;
    ds_strip_series indicator;
    int orders[DS_MAX_STRIP_PARTS];
    int degree;
    ds_progress_fn *progress;
    void *user;
    ds_message message;
};

/* A profile is a function of Y: for each layer, `terms` coefficients of Legendre's polynomials. */
typedef struct {
    ds_layers layers;
    size_t modes, terms;
    size_t size;    /* Of a profile. */
    double *shapes; /* phi_j, with integrals of a phi_i' phi_j' of 1 for i = j > 0, and else 0. */
    double *fluxes; /* a phi_j' */
    double *masses; /* modes x modes: the integrals of b phi_i phi_j. */
    double faces[2][DS_STRIP_MODES], face_fluxes[2][DS_STRIP_MODES]; /* Those two at Y = -1, 1. */

    /* For the flux: chi_j, with the span of the phi_j and orthonormal under b, and the integrals
     * X_j of b chi_j from -1, which for j > 0 are orthogonal under 1/a. */
    double *along, *across;
    double depths[DS_STRIP_MODES]; /* The integrals of X_j^2 / a. */
    double *ramps[2];              /* Profiles that rise with b, from 0 at the other face to 1. */
    double total;                  /* Of b. */
} ds_strip_basis;

typedef enum {
    DS_WEIGHT_B,
    DS_WEIGHT_OVER_A
} ds_profile_weight;

/* strip_basis.c. Returns false if memory is short. */
bool ds_strip_basis_create(ds_strip_basis *basis, ds_arena *arena, const ds_layers *layers,
                           size_t modes);
double ds_profile_product(const ds_strip_basis *basis, ds_profile_weight weight, const double *u,
                          const double *v);
double ds_profile_value(const ds_strip_basis *basis, const double *profile, double at);

/* The solution of one model. */
typedef struct {
    ds_arena arena;
    ds_strip_basis basis;
    ds_mesh mesh;
    int degree;
    double *coefficients; /* cells x modes x (degree + 1) */
} ds_strip_model;

struct ds_strip_solution {
    ds_forest forest;
    double h;
    ds_strip_model model;
    size_t passes, parts;
    double series[DS_STRIP_SERIES][DS_STRIP_PASSES];
    int *orders; /* A row for each pass, as in the next. */
    double *priorities;
};

typedef struct {
    ds_shape shape;
    size_t part;
    /* Of f and g, to the degree of the elements. The remainder holds the rest. */
    ds_projection data[2];
} ds_strip_cell;

typedef struct {
    const ds_strip *options;
    ds_message *message;
    ds_strip_solution *solution;
    ds_pde line; /* Its source is g, and its reaction f. */
    ds_data data;
    ds_lifts lifts;
    ds_mesh mesh;
    int orders[DS_MAX_STRIP_PARTS];

    /* Of one pass. */
    ds_arena arena;
    ds_strip_model model;
    ds_strip_cell *cells;
    double *indicators; /* Of the mesh, squared. */
    double figures[DS_STRIP_SERIES];
    double errors[DS_MAX_STRIP_PARTS]; /* The squares of each part's share of the bound. */
    double priorities[DS_MAX_STRIP_PARTS];
} ds_strip_solver;

/* strip_model.c: the coefficients of the model. */
ds_status ds_strip_solve_model(ds_strip_solver *s);
/* The functions w_j of the flux, for j > 0: cells x modes x (degree + 2), zeroed. */
ds_status ds_strip_solve_flux(ds_strip_solver *s, double *coefficients);

/* strip_bound.c: the figures, indicators, errors and priorities. */
ds_status ds_strip_estimate(ds_strip_solver *s);

#endif
