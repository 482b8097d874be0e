/* The names of a table's columns, as people write them. */
#ifndef DS_CLI_COLUMNS_H
#define DS_CLI_COLUMNS_H

#include <dualstep/input.h>
#include <stdbool.h>

/* "x (m)", "x(t)" and "x [m]" name x, but "x[1]" and "x(1)" name x1, as in a model. */
const char *column_plain_name(const char *name);

/* The one column of numbers with this plain name, in any letter case; or a complaint. */
bool column_find(const char *path, ds_table *file, const char *name, size_t *column);

#endif
