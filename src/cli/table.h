/* Rows of cells on standard output: aligned for reading, or as CSV with exact numbers. */
#ifndef DS_CLI_TABLE_H
#define DS_CLI_TABLE_H

#include "command.h"

typedef struct table table;

/* Gives the cells of one row, from the left. It is called more than once for each row. */
typedef void table_heading_fn(table *t, const void *data);
typedef void table_row_fn(table *t, size_t row, const void *data);

void table_print(output_format format, table_heading_fn *heading, size_t rows, table_row_fn *row,
                 const void *data);

/* Text, which a spreadsheet will not take for a formula. */
void table_text(table *t, const char *text);
void table_exact(table *t, double x);
/* Aligned, these show `digits` digits; two digits rounded up; and a value's meaningful digits
 * followed by a cell with a bound that covers the dropped ones too. */
void table_rounded(table *t, double x, int digits);
void table_bound(table *t, double bound);
void table_bounded(table *t, double value, double bound);

#endif
