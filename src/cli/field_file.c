#include "field_file.h"

#include "field_grid.h"
#include "text.h"
#include "whole_file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    VTK_LINE = 3,
    VTK_TRIANGLE = 5,
    EXTENSION_LENGTH = 4
};

static bool ends_in(const char *path, const char *extension)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, extension) == 0;
}

/* XML has no way to write most control characters, nor bytes that are not UTF-8. */
static bool fits_xml(const char *text)
{
    for (size_t length = 0; *text; text += length)
        if ((length = utf8_length(text)) == 0 || (unsigned char)*text < ' ')
            return false;
    return true;
}

bool field_file_read_option(const options *o, const char **path)
{
    const given_option *given = option_find(o, "--output");
    *path = given ? given->value.text : NULL;
    if (!given)
        return true;
    if (!ends_in(*path, ".vtu") && !ends_in(*path, ".pvd"))
        return option_reject(given, "the name must end in .vtu or .pvd");
    if (ends_in(*path, ".pvd") && !fits_xml(file_name(*path)))
        return option_reject(given, "the name must be in UTF-8, without control characters");
    const char *fault = whole_file_check(*path);
    return !fault || option_reject(given, text_of("cannot be written: %s", fault));
}

/* ---- One frame ---- */

static void begin_array(FILE *file, const char *type, const char *name, const char *more)
{
    fprintf(file, "<DataArray type=\"%s\" Name=\"%s\"%s format=\"ascii\">\n", type, name, more);
}

static void put_scalar(FILE *file, const char *name, double value)
{
    begin_array(file, "Float64", name, " NumberOfTuples=\"1\"");
    fprintf(file, "%s\n</DataArray>\n", exact_number(value).text);
}

static void put_points(FILE *file, const field_grid *grid)
{
    fputs("<Points>\n", file);
    begin_array(file, "Float64", "Points", " NumberOfComponents=\"3\"");
    for (size_t p = 0; p < grid->point_count; p++)
        fprintf(file, "%s %s 0\n", exact_number(grid->points[p].x).text,
                exact_number(grid->points[p].y).text);
    fputs("</DataArray>\n</Points>\n<PointData Scalars=\"u\">\n", file);
    begin_array(file, "Float64", "u", "");
    for (size_t p = 0; p < grid->point_count; p++)
        fprintf(file, "%s\n", exact_number(grid->points[p].u).text);
    fputs("</DataArray>\n</PointData>\n", file);
}

static void put_cells(FILE *file, const field_grid *grid, size_t corners)
{
    fputs("<Cells>\n", file);
    begin_array(file, "Int64", "connectivity", "");
    for (size_t k = 0; k < grid->piece_count * corners; k++)
        fprintf(file, "%zu%c", grid->corners[k], (k + 1) % corners ? ' ' : '\n');
    fputs("</DataArray>\n", file);
    begin_array(file, "Int64", "offsets", "");
    for (size_t c = 0; c < grid->piece_count; c++)
        fprintf(file, "%zu\n", (c + 1) * corners);
    fputs("</DataArray>\n", file);
    begin_array(file, "UInt8", "types", "");
    for (size_t c = 0; c < grid->piece_count; c++)
        fprintf(file, "%d\n", corners == 2 ? VTK_LINE : VTK_TRIANGLE);
    fputs("</DataArray>\n</Cells>\n<CellData>\n", file);
    begin_array(file, "Int64", "element", "");
    for (size_t c = 0; c < grid->piece_count; c++)
        fprintf(file, "%zu\n", c / grid->pieces_per_cell);
    fputs("</DataArray>\n</CellData>\n", file);
}

static void put_frame(FILE *file, size_t dimension, const frame *shown)
{
    memory_mark mark = mark_memory();
    const field_grid grid =
        field_grid_of(shown->snapshot, dimension, (size_t)ds_snapshot_degree(shown->snapshot));
    fputs("<FieldData>\n", file);
    put_scalar(file, "TimeValue", shown->t);
    put_scalar(file, "bound", shown->bound);
    fprintf(file, "</FieldData>\n<Piece NumberOfPoints=\"%zu\" NumberOfCells=\"%zu\">\n",
            grid.point_count, grid.piece_count);
    put_points(file, &grid);
    put_cells(file, &grid, dimension + 1);
    fputs("</Piece>\n", file);
    release_since(mark);
}

/* ---- The collection ---- */

static const char *frame_path(const char *path, size_t index)
{
    return text_of("%.*s_%04zu.vtu", (int)strlen(path) - EXTENSION_LENGTH, path, index);
}

static void put_collection(FILE *file, const char *path, const field *f)
{
    for (size_t k = 0; k < f->count; k++) {
        fprintf(file, "<DataSet timestep=\"%s\" part=\"0\" file=\"",
                exact_number(f->frames[k].t).text);
        for (const char *c = file_name(frame_path(path, k)); *c; c++) {
            if (strchr("&<>\"'", *c))
                fprintf(file, "&#%d;", *c);
            else
                fputc(*c, file);
        }
        fputs("\"/>\n", file);
    }
}

/* Writes frame number `index`, or the collection if that is past the last. */
static bool write_document(const char *path, const field *f, size_t index, outcome *end)
{
    const bool shown = index < f->count;
    const char *type = shown ? "UnstructuredGrid" : "Collection";
    char *bytes = NULL;
    size_t size = 0;
    const char *fault = whole_file_check(path);
    FILE *file = fault ? NULL : open_memstream(&bytes, &size);
    if (file) {
        fprintf(file,
                "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                "<VTKFile type=\"%s\" version=\"0.1\" byte_order=\"LittleEndian\">\n<%s>\n",
                type, type);
        if (shown)
            put_frame(file, f->dimension, &f->frames[index]);
        else
            put_collection(file, path, f);
        const bool whole = fprintf(file, "</%s>\n</VTKFile>\n", type) > 0 && !ferror(file);
        fault = fclose(file) == 0 && whole ? whole_file_write(path, bytes, size) : strerror(ENOMEM);
        free(bytes);
    } else if (!fault) {
        fault = strerror(errno);
    }
    if (fault)
        outcome_fail(end, text_of("cannot write '%s': %s", path, fault));
    return !fault;
}

void field_file_write(const char *path, const field *f, outcome *end)
{
    if (!path)
        return;
    if (f->count == 0) {
        outcome_fail(end, text_of("'%s' is not written, as there is no result", path));
        return;
    }
    if (ends_in(path, ".vtu")) {
        write_document(path, f, f->count - 1, end);
        return;
    }
    for (size_t k = 0; k < f->count; k++)
        if (!write_document(frame_path(path, k), f, k, end))
            return;
    write_document(path, f, f->count, end);
}
