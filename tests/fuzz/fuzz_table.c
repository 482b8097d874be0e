/* libFuzzer's entry for the table reader. A table that is accepted must be whole and finite, and
 * one that is refused must say where. */
#include <dualstep/input.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static bool is_sound(ds_table *table)
{
    const size_t rows = ds_table_rows(table), columns = ds_table_columns(table);
    bool sound = rows > 0 && columns > 0 && ds_table_header_line(table) < ds_table_line(table, 0);
    for (size_t k = 0; k < rows * columns; k++)
        sound &= isfinite(ds_table_values(table)[k]) != 0;
    for (size_t row = 1; row < rows; row++)
        sound &= ds_table_line(table, row) > ds_table_line(table, row - 1);
    for (size_t column = 0; column < columns; column++) {
        const char *name = ds_table_name(table, column);
        size_t found = column;
        sound &= (name != NULL) == (ds_table_header_line(table) > 0);
        sound &= ds_table_find(table, name, &found) != DS_OK || found == column;
    }
    return sound;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    ds_table *table = NULL;
    const ds_status status = ds_table_parse("f", (const char *)data, size, &table);
    if (status == DS_OK ? !is_sound(table) : strncmp(ds_table_message(table), "f:", 2) != 0)
        abort();
    ds_table_free(table);
    return 0;
}
