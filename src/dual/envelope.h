/* The global error, carried forward from step to step.
 *
 * The enriched method follows a path of its own, the shadow, and `estimate` is its distance from
 * U. What remains is the shadow's own error, to which every step adds a box of uncertainty. A few
 * probes, which the linearised problem carries along, each receive every box with random signs.
 * Their size measures the root sum of squares of the boxes as the dual would weight them, for all
 * components and times at once, and the Cauchy-Schwarz inequality turns that into their sum. */
#ifndef DS_DUAL_ENVELOPE_H
#define DS_DUAL_ENVELOPE_H

#include "core/quad.h"
#include "step/field.h"

#include <dualstep/solution.h>

enum {
    DS_BUDGET_PARTS = DS_BUDGET_MODEL + 1
};

/* A bound is this many times the size of the estimate, plus the uncertainty. */
#define DS_ESTIMATE_MARGIN 1.2

typedef struct {
    const ds_problem *problem;
    size_t n;
    double root_n; /* Of the whole system. */
    size_t probes; /* Doubles in a row of `probe`; 4, 8 or 16. */
    bool coherent; /* Whether the boxes of truncation also go in with the signs of the errors. */
    double *estimate;
    double *probe;
    double *spread;                /* The size of each row of probes, before the latest box. */
    double *latest;                /* That box. */
    double *uncertainty;           /* The bound on the shadow's error. */
    double *second_order;          /* What the last few steps' linearisation left out. */
    double age;                    /* How many steps still count. */
    double reach;                  /* Uncertainty over spread. */
    double parts[DS_BUDGET_PARTS]; /* Sizes, up to a common factor. */
    double size;                   /* Of the probes, on the scale of `parts`. */
    bool lost;                     /* The error has grown too large to be linear. */
    uint64_t random;
    uint64_t common_random; /* The same in every process. */
} ds_envelope;

/* What one step does to the envelope. All arrays have n rows, padded. */
typedef struct {
    const double *estimate;   /* The new one. */
    const double *probe;      /* The old probes after the step. */
    const double *difference; /* The error of this step alone. */
    const double *truncation; /* The boxes. */
    const double *rounding;
    const double *model;
    const double *forced; /* The part of those that the probes have already received, or NULL. */
    const double *second_order;
    double quadrature_share; /* Of the difference and the truncation. */
    double duration;         /* In the problem's own time scale, at most 1. */
} ds_contribution;

DS_VARIED void ds_envelope_create(ds_envelope *envelope, ds_field *field, size_t probes,
                                  bool coherent);
/* `uncertainty` is that of u0, or NULL. An acceptable error is 1 / inverse_scale. */
DS_VARIED void ds_envelope_start(ds_envelope *envelope, const double *uncertainty,
                                 const double *inverse_scale);
DS_VARIED void ds_envelope_add(ds_envelope *envelope, const ds_contribution *step,
                               const double *inverse_scale);

/* The size of the probes after a step over their size before it. */
DS_VARIED double ds_envelope_growth(const ds_envelope *envelope, const double *probe,
                                    const double *inverse_scale);

/* The part of the budget that the box of the model counts toward. That box also holds the
 * second-order effects of an uncertain u0. */
static inline ds_budget_part ds_model_box_part(const ds_problem *problem)
{
    return problem->model_uncertainty ? DS_BUDGET_MODEL : DS_BUDGET_DATA;
}

/* The bound on component i, less its uncertainty. */
static inline double ds_envelope_known(const ds_envelope *envelope, size_t i)
{
    return DS_ESTIMATE_MARGIN * fabs(envelope->estimate[i]) + 2 * envelope->second_order[i];
}

static inline double ds_envelope_bound(const ds_envelope *envelope, size_t i)
{
    return ds_envelope_known(envelope, i) + envelope->uncertainty[i];
}

/* The bounds on four components. */
INLINE quad ds_envelope_bounds(const ds_envelope *envelope, size_t i)
{
    return DS_ESTIMATE_MARGIN * quad_abs(QUAD(envelope->estimate, i)) +
           2 * QUAD(envelope->second_order, i) + QUAD(envelope->uncertainty, i);
}

/* The known part and the uncertainty of psi . error. */
DS_VARIED void ds_envelope_functional(const ds_envelope *envelope, const double *psi, double *known,
                                      double *uncertainty);

/* Writes an error that is as large as the bounds allow; `which` picks among many. */
DS_VARIED void ds_envelope_sample(const ds_envelope *envelope, size_t which,
                                  const double *inverse_scale, double *error);

/* Writes the shares of the budget's parts in the bound, which add up to 1. */
DS_VARIED void ds_envelope_shares(const ds_envelope *envelope, double *shares);

/* Writes a row of probes for each of the n sizes: that size times random numbers of variance 1. */
DS_VARIED void ds_envelope_scatter(ds_envelope *envelope, const double *sizes, double *out);

#endif
