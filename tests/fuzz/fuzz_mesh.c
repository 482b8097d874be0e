/* libFuzzer's entry for the mesh reader. A mesh that is accepted must be a sound domain, and one
 * that is refused must say where. */
#include "input/gmsh.h"

#include <stdlib.h>
#include <string.h>

static bool is_sound(ds_pde *pde)
{
    const ds_domain *d = &pde->domain;
    bool sound = d->dimension == 2 && d->cell_count > 0 &&
                 3 * d->cell_count + d->facet_count == 2 * d->edge_count;
    for (size_t c = 0; c < d->cell_count; c++) {
        for (size_t i = 0; i < 3; i++)
            sound &= d->cells[c].vertex[i] < d->vertex_count && d->cells[c].edge[i] < d->edge_count;
        sound = sound && ds_shape_of(2, d->vertices, &d->cells[c]).size > 0;
    }
    for (size_t part = 0; ds_pde_part(pde, part); part++)
        sound &= ds_pde_set_neumann(pde, ds_pde_part(pde, part), ds_constant(1)) == DS_OK;
    return sound;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    ds_pde *pde = NULL;
    if (ds_pde_create(&pde) != DS_OK)
        return 0;
    const ds_status status = ds_gmsh_parse(pde, "f", (const char *)data, size);
    if (status == DS_OK ? !is_sound(pde) : strncmp(ds_pde_message(pde), "f:", 2) != 0)
        abort();
    ds_pde_free(pde);
    return 0;
}
