/* The handle behind ds_table, and the two stages that fill it. */
#ifndef DS_INPUT_TABLE_H
#define DS_INPUT_TABLE_H

#include "input/cells.h"
#include "model/text.h"

#include <dualstep/input.h>

enum {
    DS_TABLE_BYTE_LIMIT = 256 << 20,
    DS_TABLE_NUMBER_LIMIT = 32000000,
    DS_TABLE_COLUMN_LIMIT = 1000000,
    DS_TABLE_TITLE_LIMIT = 1000
};

/* A column that is set aside, and its first cell. The texts start at these places of `spelling`. */
typedef struct {
    size_t position; /* Among the columns of the layout. */
    size_t name, cell;
    size_t character;
} ds_text_column;

struct ds_table {
    char *file;
    size_t columns;
    size_t header_line;
    ds_text spelling;      /* The names, each with its NUL. */
    DS_LIST(size_t) names; /* Where each starts. */
    DS_LIST(ds_text_column) text_columns;
    DS_LIST(double) values;
    DS_LIST(size_t) lines; /* One per row. */
    ds_message message;
};

typedef struct {
    ds_table_row first;  /* The first row of numbers. */
    ds_table_row header; /* Its number is 0 if there is none. */
    char separator, header_separator;
    size_t margin; /* Empty columns on the left, which are not counted. */
    size_t columns;
} ds_table_layout;

/* Finds the header, the first row and the separator in a text that ends with NUL. */
ds_status ds_table_survey(ds_table *table, const char *text, ds_table_layout *layout);
/* Reads the names and the rows. */
ds_status ds_table_fill(ds_table *table, const ds_table_layout *layout);
/* The failure for a column that is set aside, whose first cell is in `line`. */
ds_status ds_table_reject_text(ds_table *table, const ds_text_column *column, size_t line);

#endif
