/* Text and tables of numbers, read as people save them: in UTF-8, UTF-16, UTF-32 or Windows-1252,
 * with or without a byte-order mark, with LF, CRLF or CR. The locale changes nothing.
 *
 * After a failure *out still holds the message, as "file:line:column: cause", unless memory ran
 * out. Free it in every case. Given NULL or a handle that failed, the readers return NULL or 0. */
#ifndef DUALSTEP_INPUT_H
#define DUALSTEP_INPUT_H

#include <dualstep/status.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Text ---- */

typedef struct ds_textfile ds_textfile;

/* Refuses a file of more than `limit` bytes. */
DS_API ds_status ds_textfile_read(const char *path, size_t limit, ds_textfile **out);
DS_API void ds_textfile_free(ds_textfile *file); /* Accepts NULL. */
DS_API const char *ds_textfile_message(const ds_textfile *file);
/* One string, in UTF-8 with LF line ends. */
DS_API const char *ds_textfile_contents(const ds_textfile *file);

/* ---- Tables ---- */

typedef struct ds_table ds_table;

/* Reads a table from a file, or from `length` bytes of text that messages call `name`.
 *
 * Commas, semicolons, tabs, bars or blanks part the cells, which may be quoted. The decimal mark is
 * a point or a comma. A header is optional, and may be a comment. Titles above it, blank rows and
 * comment lines (# or %) are skipped. A cell that is missing or is no finite number is an error,
 * and so is a file whose marks could all be thousands separators. But a named column that starts
 * with no number is set aside as text: it is not counted, and is an error only if it is asked for.
 *
 * A table has at least one row. The limits are 256 MiB, 32 million numbers, 1 million columns, and
 * 1000 lines of text above the first row. */
DS_API ds_status ds_table_read(const char *path, ds_table **out);
DS_API ds_status ds_table_parse(const char *name, const char *text, size_t length, ds_table **out);
DS_API void ds_table_free(ds_table *table); /* Accepts NULL. */
DS_API const char *ds_table_message(const ds_table *table);

DS_API size_t ds_table_rows(const ds_table *table);
DS_API size_t ds_table_columns(const ds_table *table);
DS_API const double *ds_table_values(const ds_table *table); /* Row after row. */
/* The line of the file that holds a row, from 1. */
DS_API size_t ds_table_line(const ds_table *table, size_t row);

/* The line of the header, or 0 if there is none. */
DS_API size_t ds_table_header_line(const ds_table *table);
/* A column's name in UTF-8, which may be empty; NULL if there is no header. */
DS_API const char *ds_table_name(const ds_table *table, size_t column);
/* The column of this name, in any letter case. Fails with DS_ERR_INPUT if there is none or more
 * than one, or if it was set aside; the message then names the cell. */
DS_API ds_status ds_table_find(ds_table *table, const char *name, size_t *column);
/* The names of the columns that were set aside, from index 0; NULL after the last. */
DS_API const char *ds_table_text_name(const ds_table *table, size_t index);

#ifdef __cplusplus
}
#endif

#endif
