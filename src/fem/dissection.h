/* Nested dissection of a mesh of triangles, by straight cuts. */
#ifndef DS_FEM_DISSECTION_H
#define DS_FEM_DISSECTION_H

#include "fem/space.h"

/* Halves the mesh again and again across few sides, down to small parts. `neighbours` holds three
 * cells for each, or DS_NONE. paths[c] receives the halves that cell c lies in, as bits from the
 * highest down. Returns false if memory is short. */
bool ds_dissect(const ds_space *space, const uint32_t *neighbours, uint32_t *paths);

#endif
