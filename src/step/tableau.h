/* A Galerkin method with a quadrature rule, as maps between rows of lanes.
 *
 * On a step of length k from u0, with x in [0, 1], the unknowns are Z_p = U(c_p) - u0 at the
 * rule's points c_p. They solve M Z = k A F with F_p = f(t + k c_p, u0 + Z_p). A has rank s, the
 * number of test functions: q + 1 for dG(q) and q for cG(q). Its moments are y_j = k times the
 * coefficient of P_j in F, for j < s, and U(1) = u0 + y_0.
 *
 * Lanes beyond the rule's points repeat the last one. The tables are computed in extended
 * precision when the library is built. */
#ifndef DS_STEP_TABLEAU_H
#define DS_STEP_TABLEAU_H

#include "core/lanes.h"

#include <dualstep/ode.h>

enum {
    DS_ENRICHMENT = 2, /* How many more test functions the enriched method has. */
    DS_MAX_STAGES = DS_MAX_DEGREE + 1 + DS_ENRICHMENT,
    DS_TAYLOR_TERMS = DS_LANES,
    DS_FILTERED_COLUMNS = 3
};

typedef struct {
    ds_method method;
    int degree;
    int order;
    size_t stages; /* s */
    size_t points;
    size_t width;
    const double *nodes;       /* c_p */
    const double *weights;     /* Of the rule; 0 in spare lanes. */
    const double *end_weights; /* y_0 from Z. */
    ds_map matrix;             /* A */
    ds_map to_moments;         /* y from Z. */
    ds_map to_legendre;        /* The Legendre coefficients of U - u0 from Z. */

    /* A = from_modes (1 / shifts) from_modes^-1. One of each conjugate pair is kept. */
    size_t modes;
    size_t mode_width;
    const double *shifts;
    ds_map to_modes; /* Includes the factor `shifts`. */
    ds_map from_modes;

    /* The rest is for methods with as many points as stages, which collocate: u0 + the integral
     * of sum_j y_j P_j passes through the stages. */
    ds_map from_moments;  /* That polynomial, less u0, at the nodes. */
    ds_map from_legendre; /* P_m at the nodes. */
    ds_map to_taylor;     /* Its derivatives at x = 1 over m!, from m = 1, from Z. */
    ds_map powers;        /* c_p^m, from m = 1. */
    /* Its defect is w(x) g(x), where w vanishes at the nodes and |w(0)| = 1. It is sampled at as
     * many other points, the ends of the step among them. */
    const double *samples;
    ds_map to_samples;          /* The polynomial there, from Z. */
    ds_map defect_from_samples; /* The Legendre coefficients of g: their part from f there, */
    ds_map defect_from_nodes;   /* and their part from F. */
    /* From those coefficients, three right-hand sides for the shifted systems; see defect.c. */
    ds_map defect_to_modes;
} ds_tableau;

/* `rule` is not DS_QUADRATURE_DEFAULT. Collocation methods go up to DS_MAX_STAGES, the others to
 * DS_MAX_DEGREE. */
const ds_tableau *ds_tableau_find(ds_method method, size_t stages, ds_quadrature rule);

/* The most lanes that a step of this method, or of its enrichment, works on. */
static inline size_t ds_tableau_width(const ds_tableau *tableau)
{
    return tableau->stages + DS_ENRICHMENT > DS_LANES ? DS_MAX_LANES : tableau->width;
}

/* dG(stages - 1) at Radau's points, and cG(stages) at Gauss's. */
static inline const ds_tableau *ds_tableau_radau(size_t stages)
{
    return ds_tableau_find(DS_METHOD_DG, stages, DS_QUADRATURE_ENDPOINT);
}

static inline const ds_tableau *ds_tableau_gauss(size_t stages)
{
    return ds_tableau_find(DS_METHOD_CG, stages, DS_QUADRATURE_MIDPOINT);
}

#endif
