/* What the user has said about a partial differential equation, and calls of its functions. */
#ifndef DS_FEM_EQUATION_H
#define DS_FEM_EQUATION_H

#include "fem/domain.h"

#include <dualstep/pde.h>

typedef enum {
    DS_DIFFUSION_XX,
    DS_DIFFUSION_XY,
    DS_DIFFUSION_YY,
    DS_CONVECTION_X,
    DS_CONVECTION_Y,
    DS_REACTION,
    DS_COEFFICIENTS
} ds_coefficient;

/* Dirichlet's, or Robin's, of which Neumann's is the case alpha = 0. */
typedef struct {
    bool dirichlet;
    bool named;
    ds_function alpha;
    ds_function value;
} ds_condition;

struct ds_pde {
    ds_domain domain;
    ds_function coefficients[DS_COEFFICIENTS];
    bool isotropic; /* Then DS_DIFFUSION_XX stands for the tensor. */
    ds_function source;
    ds_condition elsewhere;
    ds_condition *conditions; /* For each facet, in the domain's arena; used if `named`. */
    ds_message message;
};

static inline const ds_condition *ds_pde_condition(const ds_pde *pde, uint32_t facet)
{
    return pde->conditions[facet].named ? &pde->conditions[facet] : &pde->elsewhere;
}

static inline bool ds_is_zero(const ds_function *f)
{
    return !f->evaluate && f->constant == 0;
}

static inline bool ds_varies_in_time(const ds_function *f)
{
    return f->evaluate && !(f->flags & DS_STEADY);
}

static inline bool ds_uses_state(const ds_function *f)
{
    return f->evaluate && (f->flags & DS_USES_U);
}

/* Takes over a domain whose making ended in `status`, or releases it. */
ds_status ds_pde_adopt(ds_pde *pde, ds_domain *domain, ds_status status);

/* The failure for a point that no cell holds. */
ds_status ds_outside_domain(ds_message *message, size_t dimension, double x, double y);

/* Whether a coefficient, or Robin's alpha, depends on t. */
bool ds_pde_operator_varies(const ds_pde *pde);

/* DS_ERR_ARGUMENT for a function that is malformed, or uses u though it may not. */
ds_status ds_function_check(const ds_function *f, const char *name, bool may_use_u,
                            ds_message *message);

/* Evaluates, and checks that the values are finite. The result is DS_ERR_NOT_FINITE if they are
 * not or if the callback refuses, for which a shorter step may be the remedy. */
ds_status ds_function_evaluate(const ds_function *f, const char *name, ds_points points,
                               double *values, ds_message *message);

#endif
