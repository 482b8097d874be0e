/* A domain: its coarsest mesh, and the named parts of its boundary. */
#ifndef DS_FEM_DOMAIN_H
#define DS_FEM_DOMAIN_H

#include "core/memory.h"
#include "core/message.h"

#include <stdint.h>

#define DS_NONE UINT32_MAX

typedef struct {
    double at[2];
} ds_vertex;

typedef struct {
    uint32_t vertex[2];
    uint32_t middle; /* The vertex that halves it, once there is one. */
    uint32_t half;   /* The half at vertex[0]; the other one follows. */
    uint32_t facet;  /* The piece of the coarsest boundary that it lies on, or DS_NONE. */
    uint32_t stamp;  /* Equals the forest's while it is halved in the mesh being made. */
} ds_edge;

/* Corners and sides are numbered as in element.h. */
typedef struct {
    uint32_t vertex[3];
    uint32_t edge[3];
    uint32_t parent;
    uint32_t child; /* The other one follows. */
    uint32_t depth;
} ds_cell;

typedef struct {
    uint32_t facet;
    uint32_t part;
} ds_membership;

/* A zeroed domain is empty. The facets of an interval are its ends, 0 and 1. */
typedef struct {
    ds_arena arena;
    size_t dimension;
    size_t vertex_count, edge_count, cell_count, facet_count, part_count, membership_count;
    size_t columns; /* Of a rectangle; otherwise 0. */
    ds_vertex *vertices;
    ds_edge *edges; /* Of triangles: sorted by their vertices, the smaller first. */
    ds_cell *cells;
    const char **parts;
    ds_membership *memberships;
} ds_domain;

/* The corners of a cell, its length or area, and the gradients of the reference coordinates. */
typedef struct {
    double corner[3][2];
    double size;
    double gradient[2][2];
} ds_shape;

ds_shape ds_shape_of(size_t dimension, const ds_vertex *vertices, const ds_cell *cell);
/* One half after bisection, without gradients. */
ds_shape ds_shape_half(size_t dimension, const ds_shape *shape, size_t half);
double ds_shape_diameter(const ds_shape *shape);
/* Writes the reference coordinates of a point. Returns the least barycentric one. */
double ds_shape_reference(const ds_shape *shape, size_t dimension, double x, double y,
                          double at[2]);

static inline double ds_shape_place(const ds_shape *shape, const double at[2], size_t axis)
{
    const double origin = shape->corner[0][axis];
    return origin + at[0] * (shape->corner[1][axis] - origin) +
           at[1] * (shape->corner[2][axis] - origin);
}

/* These fill a zeroed domain, whose arena is to be released in every case. */
ds_status ds_domain_interval(ds_domain *domain, size_t cells, const double *nodes);
ds_status ds_domain_rectangle(ds_domain *domain, const double box[4], size_t columns, size_t rows);
/* A rectangle with these nodes along its sides. Membership i is that of facet i. */
ds_status ds_domain_grid(ds_domain *domain, size_t columns, const double *x, size_t rows,
                         const double *y);
/* Completes a domain that has its vertices, and the corners of its triangles in any order.
 * DS_ERR_INPUT if they are no mesh, with the number of a bad cell and what is wrong with it. */
ds_status ds_domain_connect(ds_domain *domain, size_t *bad_cell, const char **fault);

/* The facet between two vertices of a plane domain, or DS_NONE. */
uint32_t ds_domain_facet(const ds_domain *domain, uint32_t a, uint32_t b);

/* The cell among the first `count` that holds a point up to rounding, or DS_NONE. The search starts
 * at `guess`. */
uint32_t ds_find_cell(size_t dimension, const ds_vertex *vertices, const ds_cell *cells,
                      size_t count, size_t guess, double x, double y);

#endif
