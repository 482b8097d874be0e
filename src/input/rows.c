/* Reads the names and the numbers of a table whose layout is known. */
#include "input/table.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>

#define NOT_A_NUMBER                                                                               \
    "is not a number; write digits with no unit or thousands separator, remove the row, or start " \
    "a remark with #"

enum {
    LONGEST_QUOTE = 40
};

typedef struct {
    ds_table_row row; /* Its number is 0 until the mark has been seen. */
    ds_cell cell;
    char mark;
    bool certain; /* Whether some cell shows that it does not part thousands. */
} decimal_mark;

/* The bytes of a cell that a message shows, which end with a whole character. */
static int shown_length(ds_cell cell)
{
    size_t length = cell.length < LONGEST_QUOTE ? cell.length : LONGEST_QUOTE;
    while (length > 0 && length < cell.length && ((unsigned char)cell.text[length] & 0xc0) == 0x80)
        length--;
    return (int)length;
}

static ds_status reject(ds_table *table, ds_table_row row, ds_cell cell, const char *fault)
{
    return ds_fail(&table->message, DS_ERR_INPUT, "%s:%zu:%zu: '%.*s' %s", table->file, row.number,
                   ds_row_column(row, cell.text), shown_length(cell), cell.text, fault);
}

static ds_status fail_missing(ds_table *table, size_t line, size_t character, size_t position,
                              const char *name)
{
    return ds_fail(&table->message, DS_ERR_INPUT,
                   "%s:%zu:%zu: the cell in column %zu%s%.60s%s is missing; fill it in or "
                   "remove the row",
                   table->file, line, character, position + 1, name ? " (" : "", name ? name : "",
                   name ? ")" : "");
}

/* `column` counts the columns of numbers, and `position` all. */
static ds_status reject_missing(ds_table *table, ds_table_row row, const char *place, size_t column,
                                size_t position)
{
    return fail_missing(table, row.number, ds_row_column(row, place), position,
                        ds_table_name(table, column));
}

static ds_status reject_surplus(ds_table *table, const ds_table_layout *layout, ds_table_row row,
                                ds_cell cell)
{
    const bool named = layout->header.number > 0;
    char fault[256];
    (void)snprintf(
        fault, sizeof fault, "lies outside the %zu column%s of line %zu; %s%s", layout->columns,
        layout->columns == 1 ? "" : "s", named ? layout->header.number : layout->first.number,
        named ? "name every column, or start a title with #" : "give every row the same cells",
        layout->separator == ',' ? "; decimal commas need semicolons between cells" : "");
    return reject(table, row, cell, fault);
}

static ds_status read_number(ds_table *table, ds_table_row row, ds_cell cell, decimal_mark *used)
{
    ds_cell_number number;
    if (!ds_cell_read(cell, &number))
        return reject(table, row, cell, NOT_A_NUMBER);
    if (!isfinite(number.value))
        return reject(table, row, cell, "is too large for a double; correct or remove the row");
    if (number.mark && !used->mark)
        *used = (decimal_mark){row, cell, number.mark, false};
    if (number.mark && number.mark != used->mark) {
        char fault[160];
        (void)snprintf(fault, sizeof fault,
                       "and '%.*s' in line %zu differ in their decimal mark; use one mark, and no "
                       "thousands separator",
                       shown_length(used->cell), used->cell.text, used->row.number);
        return reject(table, row, cell, fault);
    }
    used->certain |= number.mark && !number.like_group;
    if (table->values.count == DS_TABLE_NUMBER_LIMIT)
        return ds_fail(&table->message, DS_ERR_INPUT,
                       "%s:%zu:1: more than the limit of %d numbers; keep fewer rows or columns",
                       table->file, row.number, DS_TABLE_NUMBER_LIMIT);
    return DS_APPEND(table->values, number.value);
}

static ds_status read_row(ds_table *table, const ds_table_layout *layout, ds_table_row row,
                          decimal_mark *used)
{
    ds_cells cells = ds_cells_of(row, layout->separator);
    ds_cell cell;
    size_t filled = 0, skipped = 0;
    for (size_t at = 0; ds_cells_next(&cells, &cell); at++) {
        if (at < layout->margin || filled + skipped == layout->columns) {
            if (cell.length > 0)
                return reject_surplus(table, layout, row, cell);
        } else if (skipped < table->text_columns.count &&
                   table->text_columns.items[skipped].position == filled + skipped) {
            skipped++;
        } else if (cell.length == 0) {
            return reject_missing(table, row, cell.text, filled, filled + skipped);
        } else {
            DS_TRY(read_number(table, row, cell, used));
            filled++;
        }
    }
    /* Even a missing cell of text is a fault, because those before it may have moved up. */
    if (filled + skipped < layout->columns)
        return reject_missing(table, row, row.end, skipped > 0 ? SIZE_MAX : filled,
                              filled + skipped);
    return DS_APPEND(table->lines, row.number);
}

static ds_status spell(ds_table *table, ds_cell cell)
{
    for (size_t i = 0; i < cell.length; i++) {
        DS_TRY(DS_APPEND(table->spelling, cell.text[i]));
        i += cell.quoted && cell.text[i] == '"' && cell.text[i + 1] == '"';
    }
    return DS_APPEND(table->spelling, '\0');
}

ds_status ds_table_reject_text(ds_table *table, const ds_text_column *column, size_t line)
{
    const char *cell = table->spelling.items + column->cell;
    const char *name = table->spelling.items + column->name;
    if (*cell)
        return ds_fail(&table->message, DS_ERR_INPUT, "%s:%zu:%zu: '%s' " NOT_A_NUMBER, table->file,
                       line, column->character, cell);
    return fail_missing(table, line, column->character, column->position, name);
}

/* Reads the names, and sets aside the columns that have no number in the first row. */
static ds_status read_header(ds_table *table, const ds_table_layout *layout)
{
    ds_cells names = ds_cells_of(layout->header, layout->header_separator);
    ds_cells cells = ds_cells_of(layout->first, layout->separator);
    ds_table_row rest = layout->first;
    size_t character = 1;
    ds_cell name, cell;
    for (size_t at = 0; at < layout->margin + layout->columns && ds_cells_next(&names, &name);
         at++) {
        ds_cell_number number;
        const bool is_text = ds_cells_next(&cells, &cell) && !ds_cell_read(cell, &number);
        if (at < layout->margin)
            continue;
        const size_t start = table->spelling.count;
        DS_TRY(spell(table, name));
        if (!is_text) {
            DS_TRY(DS_APPEND(table->names, start));
            continue;
        }
        character += ds_row_column(rest, cell.text) - 1;
        rest.start = cell.text;
        const ds_text_column column = {at - layout->margin, start, table->spelling.count,
                                       character};
        DS_TRY(DS_APPEND(table->text_columns, column));
        cell.length = (size_t)shown_length(cell);
        DS_TRY(spell(table, cell));
    }
    if (table->names.count == 0 && table->text_columns.count > 0)
        return ds_table_reject_text(table, table->text_columns.items, layout->first.number);
    return DS_OK;
}

ds_status ds_table_fill(ds_table *table, const ds_table_layout *layout)
{
    table->header_line = layout->header.number;
    if (table->header_line > 0)
        DS_TRY(read_header(table, layout));
    table->columns = layout->columns - table->text_columns.count;

    decimal_mark used = {0};
    ds_table_row row = layout->first;
    do {
        if (!ds_row_comment(row))
            DS_TRY(read_row(table, layout, row, &used));
    } while (ds_row_advance(&row));

    /* Semicolons come from the countries where a point parts thousands. */
    if (!used.certain && (used.mark == ',' || (used.mark == '.' && layout->separator == ';')))
        return reject(table, used.row, used.cell,
                      "is ambiguous, as every such mark in the file could part thousands; remove "
                      "them if they do, or else add a 0 to the end of this number");
    return DS_OK;
}
