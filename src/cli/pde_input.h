/* The domain and the equation of a command, from its options. A command whose tables leave an
 * option out gets that option's default. */
#ifndef DS_CLI_PDE_INPUT_H
#define DS_CLI_PDE_INPUT_H

#include "options.h"

#include <dualstep/pde.h>

typedef struct {
    ds_pde *pde;
    size_t dimension;
    const char *variables; /* Those that a coefficient may use. */
    ds_expression **expressions;
    size_t expression_count;
    const ds_expression *source; /* One of them, or NULL. */
} pde_input;

extern const option_group domain_options, coefficient_options;

/* `input` must not move afterwards. Free it in every case, and only after any solution. */
bool pde_input_read(const options *o, bool with_time, pde_input *input);
void pde_input_free(pde_input *input);

/* Reads the formula of another option, in the variables of a coefficient. Leaves *function alone if
 * the option is absent. */
bool pde_input_function(const options *o, pde_input *input, const char *name,
                        ds_function *function);

/* Reads --degree; 0 if it is absent. */
bool pde_input_degree(const options *o, int most, int *degree);

#endif
