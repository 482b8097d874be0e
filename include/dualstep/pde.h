/* A domain in one or two dimensions, the operator and data of
 *
 *     -div(a grad u) + b.grad u + c u = f,
 *
 * and the piecewise polynomials that solvers return. heat.h adds u_t. A setter that fails changes
 * nothing and leaves a message. */
#ifndef DUALSTEP_PDE_H
#define DUALSTEP_PDE_H

#include <dualstep/status.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Functions of x, y, t and u ---- */

/* Arrays of `count` values. y is 0 on an interval; u is NULL without DS_USES_U. Only the library
 * makes these, and it may append members. */
typedef struct {
    size_t count;
    const double *x;
    const double *y;
    const double *t;
    const double *u;
} ds_points;

/* Writes a value for each point. Returns 0; > 0 asks for a shorter step; < 0 stops the solve. */
typedef int ds_function_fn(const ds_points *points, double *values, void *user);

enum {
    DS_STEADY = 1, /* Does not depend on t. Saying so saves much time. */
    DS_USES_U = 2  /* Depends on u, which only a source may. */
};

/* A callback, or `constant` if `evaluate` is NULL. */
typedef struct {
    ds_function_fn *evaluate;
    void *user;
    unsigned flags;
    double constant;
} ds_function;

static inline ds_function ds_constant(double value)
{
    const ds_function function = {NULL, NULL, DS_STEADY, value};
    return function;
}

static inline ds_function ds_callback(ds_function_fn *evaluate, void *user, unsigned flags)
{
    const ds_function function = {evaluate, user, flags, 0};
    return function;
}

/* A formula in the syntax of model files. */
typedef struct ds_expression ds_expression;

/* `variables` lists those of the letters x, y, t and u that the text may use, and `name` stands for
 * the text in messages. *out is NULL only if memory is short; free it in every case. */
DS_API ds_status ds_expression_parse(const char *name, const char *text, const char *variables,
                                     ds_expression **out);
DS_API void ds_expression_free(ds_expression *expression); /* Accepts NULL. */
/* After a failure its place and cause; after success a warning about the text, or "". */
DS_API const char *ds_expression_message(const ds_expression *expression);
/* Borrows the expression, and has the right flags. NaN if the text was refused. Unless it is
 * wrapped in another callback, the heat solver searches the formula for narrow features. */
DS_API ds_function ds_expression_function(ds_expression *expression);
/* The points at which that function has been evaluated; 0 if it is constant. */
DS_API size_t ds_expression_evaluations(const ds_expression *expression);

/* ---- The domain ---- */

typedef struct ds_pde ds_pde;

#define DS_MAX_MESH_CELLS 4000000 /* Of a given mesh; also the most nodes in a file. */

/* Starts with no domain, a = 1, b = c = f = 0, and u = 0 on the boundary. */
DS_API ds_status ds_pde_create(ds_pde **out);
DS_API void ds_pde_free(ds_pde *pde); /* Accepts NULL. */
DS_API const char *ds_pde_message(const ds_pde *pde);

/* Each of these sets the domain with its coarsest mesh, and forgets the conditions on named parts.
 * A count of 0 leaves the choice to the library. The parts are "left" and "right", and for a
 * rectangle also "bottom" and "top". Its cells are cut by rising diagonals. */
DS_API ds_status ds_pde_set_interval(ds_pde *pde, double left, double right, size_t cells);
DS_API ds_status ds_pde_set_rectangle(ds_pde *pde, double left, double bottom, double right,
                                      double top, size_t columns, size_t rows);
/* Triangles from Gmsh's MSH 2.2 or 4.1, ASCII or binary. The parts are the physical curves on the
 * boundary, by name, or by number if they have none. */
DS_API ds_status ds_pde_read_mesh(ds_pde *pde, const char *path);

DS_API size_t ds_pde_dimension(const ds_pde *pde); /* 0 without a domain. */
/* The name of a part of the boundary; NULL past the last. */
DS_API const char *ds_pde_part(const ds_pde *pde, size_t index);
/* DS_ERR_ARGUMENT if a point lies outside the closed domain. y may be NULL on an interval. */
DS_API ds_status ds_pde_check_points(ds_pde *pde, size_t count, const double *x, const double *y);

/* ---- The equation ---- */

/* a must be positive, or as a symmetric tensor positive definite. An interval uses only xx and
 * along_x. Jumps of a cost little on an interval or along edges of the given mesh. */
DS_API ds_status ds_pde_set_diffusion(ds_pde *pde, ds_function a);
DS_API ds_status ds_pde_set_diffusion_tensor(ds_pde *pde, ds_function xx, ds_function xy,
                                             ds_function yy);
DS_API ds_status ds_pde_set_convection(ds_pde *pde, ds_function along_x, ds_function along_y);
DS_API ds_status ds_pde_set_reaction(ds_pde *pde, ds_function c);
DS_API ds_status ds_pde_set_source(ds_pde *pde, ds_function f);

/* u = g; n.a grad u = g; and n.a grad u + alpha u = g, with the outward normal n. A NULL part is
 * all of the boundary that no other call names. Where parts overlap, the last call counts. */
DS_API ds_status ds_pde_set_dirichlet(ds_pde *pde, const char *part, ds_function g);
DS_API ds_status ds_pde_set_neumann(ds_pde *pde, const char *part, ds_function g);
DS_API ds_status ds_pde_set_robin(ds_pde *pde, const char *part, ds_function alpha, ds_function g);

/* ---- Computed functions ---- */

#define DS_MAX_ELEMENT_DEGREE 6

/* A continuous piecewise polynomial with its mesh. It belongs to the solution that it came from. */
typedef struct ds_snapshot ds_snapshot;

/* y may be NULL on an interval. A point outside the domain gets NaN, and DS_ERR_ARGUMENT. */
DS_API ds_status ds_snapshot_evaluate(const ds_snapshot *snapshot, size_t count, const double *x,
                                      const double *y, double *values);
DS_API int ds_snapshot_degree(const ds_snapshot *snapshot);
DS_API size_t ds_snapshot_cells(const ds_snapshot *snapshot);
/* Writes the two ends of an interval, or the three corners of a triangle counter-clockwise. */
DS_API ds_status ds_snapshot_corners(const ds_snapshot *snapshot, size_t cell, double x[3],
                                     double y[3]);
/* Evaluates without a search, at points that lie in one cell. */
DS_API ds_status ds_snapshot_evaluate_in(const ds_snapshot *snapshot, size_t cell, size_t count,
                                         const double *x, const double *y, double *values);

#ifdef __cplusplus
}
#endif

#endif
