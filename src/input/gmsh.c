#include "input/gmsh.h"

#include "model/text.h"

ds_status ds_gmsh_parse(ds_pde *pde, const char *name, const char *bytes, size_t length)
{
    const bool binary = ds_gmsh_is_binary(bytes, length);
    ds_text text = {0};
    ds_status status =
        binary ? DS_OK
               : ds_text_decode(name, bytes, length, DS_GMSH_BYTE_LIMIT, &text, &pde->message);
    ds_gmsh mesh = {.scanner = {.path = name,
                                .bytes = binary || text.count == 0 ? bytes : text.items,
                                .length = binary ? length : text.count,
                                .binary_file = binary,
                                .status = status,
                                .message = &pde->message}};
    ds_domain domain = {0};
    ds_gmsh_read_sections(&mesh);
    status = ds_gmsh_make_domain(&mesh, &domain);
    ds_release(mesh.nodes.items);
    ds_release(mesh.triangles.items);
    ds_release(mesh.lines.items);
    ds_release(mesh.links.items);
    ds_release(mesh.names.items);
    ds_release(text.items);
    return ds_pde_adopt(pde, &domain, status);
}

ds_status ds_pde_read_mesh(ds_pde *pde, const char *path)
{
    if (!pde)
        return DS_ERR_ARGUMENT;
    if (!path)
        return ds_fail(&pde->message, DS_ERR_ARGUMENT, "the path is NULL; name a mesh file");
    ds_text bytes = {0};
    ds_status status = ds_bytes_read(path, DS_GMSH_BYTE_LIMIT, &bytes, &pde->message);
    if (status == DS_OK)
        status = ds_gmsh_parse(pde, path, bytes.items, bytes.count);
    else if (status == DS_ERR_MEMORY)
        ds_fail(&pde->message, status, "%s: out of memory; use a coarser mesh", path);
    ds_release(bytes.items);
    return status;
}
