/* Every cell that bisection has made from a domain, and the meshes that are chosen among them.
 *
 * Triangles are bisected at their newest vertex, so their angles stay bounded. The forest only
 * grows; coarsening is the choice of a mesh nearer to the roots. */
#ifndef DS_FEM_FOREST_H
#define DS_FEM_FOREST_H

#include "fem/domain.h"

enum {
    DS_DEPTH_PER_DIMENSION = 40, /* The most bisections. */
    DS_MOST_DEPTH = 2 * DS_DEPTH_PER_DIMENSION
};

typedef struct {
    size_t dimension;
    size_t roots; /* The first cells. */
    double size;  /* Of the domain. */
    ds_vertex *vertices;
    ds_edge *edges;
    ds_cell *cells;
    size_t vertex_count, edge_count, cell_count;
    size_t vertex_capacity, edge_capacity, cell_capacity;
    uint32_t stamp;
} ds_forest;

/* A conforming mesh: cells of a forest, in depth-first order. ds_release(cells) frees it. */
typedef struct {
    size_t count;
    uint32_t *cells;
} ds_mesh;

/* Those that return bool return false if memory is short. Release the forest in every case. */
bool ds_forest_create(ds_forest *forest, const ds_domain *domain);
void ds_forest_release(ds_forest *forest);

bool ds_forest_coarsest(ds_forest *forest, ds_mesh *mesh);
/* The coarsest conforming mesh that is, on each cell i of `mesh`, at least change[i] bisections
 * deeper. A change may be negative. Cells as small as rounding allows are left whole. */
bool ds_forest_adapt(ds_forest *forest, const ds_mesh *mesh, const int *change, ds_mesh *adapted);

bool ds_mesh_equal(const ds_mesh *a, const ds_mesh *b);

static inline ds_shape ds_forest_shape(const ds_forest *forest, uint32_t cell)
{
    return ds_shape_of(forest->dimension, forest->vertices, &forest->cells[cell]);
}

/* The position in `mesh` of a cell that holds the point, or DS_NONE. *root is where the search
 * starts, and where it ended. */
uint32_t ds_forest_locate(const ds_forest *forest, const ds_mesh *mesh, double x, double y,
                          uint32_t *root);

#endif
