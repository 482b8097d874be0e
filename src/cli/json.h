/* JSON on standard output. A value inside an object has a key; inside an array the key is NULL.
 * Numbers read back exactly, and those that are not finite are null. */
#ifndef DS_CLI_JSON_H
#define DS_CLI_JSON_H

#include "command.h"

typedef struct {
    int depth;
    bool empty; /* Whether the open object or array has no value yet. */
} json;

/* Opens the outer object, with the keys "status" and "message". */
json json_begin(outcome end);
void json_end(json *j);

/* `bracket` is one of { [ and } ]. */
void json_open(json *j, const char *key, char bracket);
void json_close(json *j, char bracket);

void json_string(json *j, const char *key, const char *text); /* NULL gives null. */
void json_number(json *j, const char *key, double x);
void json_count(json *j, const char *key, size_t count);
void json_bool(json *j, const char *key, bool truth);
void json_strings(json *j, const char *key, size_t count, const char *const *texts);
void json_numbers(json *j, const char *key, size_t count, const double *values);
void json_rows(json *j, const char *key, size_t rows, size_t columns, const double *values);

#endif
