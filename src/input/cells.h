/* The lines of a table's text, the cells of a line, and the number in a cell. */
#ifndef DS_INPUT_CELLS_H
#define DS_INPUT_CELLS_H

#include <stdbool.h>
#include <stddef.h>

/* Lies in a text that ends with NUL. */
typedef struct {
    const char *start, *end;
    size_t number; /* From 1. */
} ds_table_row;

/* The line before the first, to start ds_row_advance from. */
ds_table_row ds_row_before(const char *text);
/* Moves to the next line that holds more than blanks and separators, and is no fence of Markdown.
 * False at the end. */
bool ds_row_advance(ds_table_row *row);
/* Where the text of a comment line starts, or NULL if the line is none. */
const char *ds_row_comment(ds_table_row row);
/* The character of the line at which `place` lies, from 1. */
size_t ds_row_column(ds_table_row row, const char *place);

/* Without its quotes and the blanks around it. */
typedef struct {
    const char *text;
    size_t length;
    bool quoted;
} ds_cell;

typedef struct {
    const char *next, *end; /* `next` is NULL after the last cell. */
    char separator;         /* ' ' stands for any run of blanks, and '\n' for none. */
} ds_cells;

ds_cells ds_cells_of(ds_table_row row, char separator);
bool ds_cells_next(ds_cells *cells, ds_cell *cell);

typedef struct {
    double value;
    char mark;       /* '.', ',' or 0. */
    bool like_group; /* As in 1,234, where the mark could part thousands. */
} ds_cell_number;

/* Whether the whole cell is a number. It may have overflowed to infinity. */
bool ds_cell_read(ds_cell cell, ds_cell_number *number);

#endif
