/* Carries functions from one mesh to another through the forest that holds both. */
#include "fem/space.h"

#include <string.h>

typedef struct {
    const ds_space *from;
    const ds_space *to;
    const double *vector;
    double *load;
    size_t next_from; /* Both meshes are met in their own order. */
    size_t next_to;
} transfer;

/* `known` is the function on this cell, once the walk is inside a cell of `from`. Inside a cell of
 * `to`, it writes this cell's load to `wanted`. */
static void walk(transfer *t, uint32_t cell, const double *known, double *wanted, double *stack)
{
    const ds_fem *fem = t->to->fem;
    const ds_element *e = &fem->element;
    const size_t n = t->to->functions;
    double *const coefficients = stack;
    double *const part = stack + DS_LOCAL_LANES;
    stack = part + DS_LOCAL_LANES;
    if (!known && t->from->mesh.cells[t->next_from] == cell) {
        ds_space_gather(t->from, t->next_from++, n, t->vector, coefficients);
        walk(t, cell, coefficients, wanted, stack);
    } else if (!wanted && t->to->mesh.cells[t->next_to] == cell) {
        walk(t, cell, known, part, stack);
        ds_space_scatter(t->to, t->next_to++, n, part, t->load);
    } else if (known && wanted) {
        ds_element_apply(e, ds_rows(e->means[0][0], e->functions), n, n,
                         ds_forest_shape(fem->forest, cell).size, known, NULL, wanted);
    } else {
        for (uint32_t half = 0; half < 2; half++) {
            if (known)
                ds_element_apply(e, ds_rows(e->child[half], e->functions), n, n, 1, known, NULL,
                                 coefficients);
            walk(t, fem->forest->cells[cell].child + half, known ? coefficients : NULL,
                 wanted ? part : NULL, stack);
            if (wanted)
                ds_element_apply(e, (ds_view){e->child[half], 1, e->functions}, n, n, 1, part,
                                 half == 1 ? wanted : NULL, wanted);
        }
    }
}

void ds_space_transfer(const ds_space *from, const double *vector, const ds_space *to, double *load)
{
    transfer t = {.from = from, .to = to, .vector = vector, .load = load};
    memset(load, 0, to->unknowns * DS_LANES * sizeof *load);
    for (uint32_t root = 0; root < to->fem->forest->roots; root++)
        walk(&t, root, NULL, NULL, to->fem->stack);
}
