/* The continuous piecewise polynomials on a mesh.
 *
 * Unknowns are numbered by degree, so those of a lower degree are a prefix, and so are their rows
 * and columns in every matrix. Vectors are lane arrays: eight functions side by side. A "load" is
 * a vector of integrals against the basis. */
#ifndef DS_FEM_SPACE_H
#define DS_FEM_SPACE_H

#include "fem/element.h"
#include "fem/equation.h"
#include "fem/forest.h"
#include "fem/spots.h"

enum {
    DS_LOCAL_LANES = DS_ELEMENT_FUNCTIONS * DS_LANES, /* The doubles of one cell's vector. */
    DS_SAMPLE_LANES = DS_ELEMENT_SAMPLES * DS_LANES
};

/* What all the spaces of one solve share. */
typedef struct {
    const ds_pde *pde;
    ds_forest *forest;
    ds_message *message;
    ds_arena arena;
    ds_element element;
    ds_element line; /* For the sides of triangles. */
    double *stack;   /* Two cell vectors for each level of a recursion down the forest. */
    ds_spots spots;  /* Loads heed those that a solver puts here, and later frees. */
} ds_fem;

/* A side of a cell on the boundary, with the cell's functions that do not vanish there, in the
 * order of the basis of an interval. */
typedef struct {
    uint32_t cell;
    const ds_condition *condition;
    size_t count;
    size_t local[DS_ELEMENT_DEGREE + 1];
    ds_shape shape; /* As an interval, or as a point of size 1. */
} ds_facet;

typedef struct {
    const ds_fem *fem;
    ds_arena arena;
    ds_mesh mesh;
    int degree;
    size_t functions; /* On each cell. */
    size_t unknowns;
    size_t up_to[DS_ELEMENT_DEGREE + 1]; /* The unknowns of each degree and below. */
    ds_shape *shapes;
    uint32_t *indices; /* cells x functions */
    double *signs;     /* Likewise: -1 where a cell sees an odd function of a side backward. */
    size_t facet_count;
    ds_facet *facets;
    bool *fixed; /* Whether Dirichlet data give an unknown. */

    /* The symmetric pattern of the matrices, by columns, with rising rows. */
    size_t *starts;
    uint32_t *rows;
    uint32_t *slots; /* cells x functions x functions: where each cell's entries go. */
} ds_space;

/* `degree` is the highest of any space, and at least 3. Release the arena in every case. */
ds_status ds_fem_create(ds_fem *fem, const ds_pde *pde, ds_forest *forest, int degree,
                        ds_message *message);
ds_status ds_fem_out_of_memory(const ds_fem *fem);

/* Copies the mesh. */
ds_status ds_space_create(const ds_fem *fem, const ds_mesh *mesh, int degree, ds_space **out);
void ds_space_free(ds_space *space); /* Accepts NULL. */

static inline double *ds_arena_lanes(ds_arena *arena, size_t rows)
{
    return ds_arena_take(arena, rows, DS_LANES * sizeof(double));
}

/* Copy the first `functions` rows of a cell's part out of a vector, or add them to it. */
void ds_space_gather(const ds_space *space, size_t cell, size_t functions, const double *vector,
                     double *local);
void ds_space_scatter(const ds_space *space, size_t cell, size_t functions, const double *local,
                      double *vector);

/* The load of a vector, where each cell counts weights[cell] times, or once if that is NULL.
 * `squares` receives the squared norm of each lane with those weights. `load` may be NULL. */
void ds_space_weigh(const ds_space *space, int degree, const double *vector, const double *weights,
                    double *load, double squares[DS_LANES]);

/* The load on `to` of a vector of `from`, integrated exactly on the common refinement. It is the
 * right-hand side of the L2 projection. The two have the same degree. */
void ds_space_transfer(const ds_space *from, const double *vector, const ds_space *to,
                       double *load);

#endif
