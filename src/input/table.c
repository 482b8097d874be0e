/* The life of a table handle, and its readers. */
#include "input/table.h"

#include "model/expression/report.h"

#include <string.h>

static void clear(ds_table *table)
{
    ds_release(table->file);
    ds_release(table->spelling.items);
    ds_release(table->names.items);
    ds_release(table->text_columns.items);
    ds_release(table->values.items);
    ds_release(table->lines.items);
    *table = (ds_table){.message = table->message};
}

/* Takes the text from the file `name` if `bytes` is NULL. */
static ds_status load(ds_table *table, const char *name, const char *bytes, size_t length,
                      ds_text *text)
{
    table->file = ds_duplicate(name, strlen(name) + 1, 1);
    if (!table->file)
        return DS_ERR_MEMORY;
    DS_TRY(bytes ? ds_text_decode(name, bytes, length, DS_TABLE_BYTE_LIMIT, text, &table->message)
                 : ds_text_read(name, DS_TABLE_BYTE_LIMIT, text, &table->message));
    DS_TRY(DS_APPEND(*text, '\0'));
    ds_table_layout layout;
    DS_TRY(ds_table_survey(table, text->items, &layout));
    return ds_table_fill(table, &layout);
}

static ds_status create(const char *name, const char *bytes, size_t length, ds_table **out)
{
    if (!out)
        return DS_ERR_ARGUMENT;
    ds_table *table = *out = ds_allocate(1, sizeof *table);
    if (!table)
        return DS_ERR_MEMORY;
    if (!name)
        return ds_fail(&table->message, DS_ERR_ARGUMENT,
                       "the path, the name or the text is NULL; give a table to read");
    ds_text text = {0};
    const ds_status status = load(table, name, bytes, length, &text);
    ds_release(text.items);
    if (status == DS_ERR_MEMORY)
        ds_fail(&table->message, status, "%s: out of memory; keep fewer rows or columns", name);
    if (status != DS_OK)
        clear(table);
    return status;
}

ds_status ds_table_read(const char *path, ds_table **out)
{
    return create(path, NULL, 0, out);
}

ds_status ds_table_parse(const char *name, const char *text, size_t length, ds_table **out)
{
    return create(text || length == 0 ? name : NULL, text ? text : "", length, out);
}

void ds_table_free(ds_table *table)
{
    if (table)
        clear(table);
    ds_release(table);
}

const char *ds_table_message(const ds_table *table)
{
    return table ? table->message.text : "out of memory, or no place was given for the table";
}

size_t ds_table_rows(const ds_table *table)
{
    return table ? table->lines.count : 0;
}

size_t ds_table_columns(const ds_table *table)
{
    return table ? table->columns : 0;
}

const double *ds_table_values(const ds_table *table)
{
    return table ? table->values.items : NULL;
}

size_t ds_table_line(const ds_table *table, size_t row)
{
    return row < ds_table_rows(table) ? table->lines.items[row] : 0;
}

size_t ds_table_header_line(const ds_table *table)
{
    return table ? table->header_line : 0;
}

const char *ds_table_name(const ds_table *table, size_t column)
{
    return table && column < table->names.count ? table->spelling.items + table->names.items[column]
                                                : NULL;
}

const char *ds_table_text_name(const ds_table *table, size_t index)
{
    return table && index < table->text_columns.count
               ? table->spelling.items + table->text_columns.items[index].name
               : NULL;
}

static bool same_name(const char *a, const char *b)
{
    return ds_spells((ds_span){a, NULL, strlen(a)}, b);
}

ds_status ds_table_find(ds_table *table, const char *name, size_t *column)
{
    if (ds_table_rows(table) == 0)
        return DS_ERR_ARGUMENT;
    if (!name || !column)
        return ds_fail(&table->message, DS_ERR_ARGUMENT, "name and column must not be NULL");
    for (size_t at = 0; at < table->text_columns.count; at++)
        if (same_name(name, ds_table_text_name(table, at)))
            return ds_table_reject_text(table, &table->text_columns.items[at],
                                        ds_table_line(table, 0));
    size_t matches = 0;
    for (size_t at = 0; at < table->names.count; at++) {
        if (same_name(name, ds_table_name(table, at)) && matches++ == 0)
            *column = at;
    }
    if (matches == 1)
        return DS_OK;
    return ds_fail(&table->message, DS_ERR_INPUT,
                   "%s:%zu:1: %s column is named '%s'; the header must name it once", table->file,
                   table->header_line > 0 ? table->header_line : ds_table_line(table, 0),
                   matches > 0 ? "more than one" : "no", name);
}
