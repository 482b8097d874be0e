/* The statements of a model file, one by one: comments are dropped, continued lines joined, files
 * included, and arrays written out. */
#ifndef DS_MODEL_LINES_H
#define DS_MODEL_LINES_H

#include "model/expression/report.h"
#include "model/text.h"

enum {
    DS_FILE_LIMIT = 32 << 20,     /* Bytes in a model, with the files that it names. */
    DS_STATEMENT_LIMIT = 4 << 20, /* Characters in a statement, or in an array block. */
    DS_INCLUDE_DEPTH_LIMIT = 16,
    DS_FILE_COUNT_LIMIT = 1000
};

typedef struct {
    ds_text text;
    size_t at;
    ds_place place;
} ds_open_file;

typedef struct {
    ds_report *report;
    bool may_open; /* Whether the model may name other files. */
    ds_open_file files[DS_INCLUDE_DEPTH_LIMIT + 1];
    size_t depth;
    size_t bytes;
    ds_buffer line;
} ds_line_reader;

/* Starts on `length` bytes, or on the file `name` if they are NULL. Release in every case. */
ds_status ds_lines_open(ds_line_reader *lines, ds_report *report, const char *name,
                        const char *bytes, size_t length);
void ds_lines_release(ds_line_reader *lines);

/* The next line that is no comment, trimmed, and valid until the next call; empty at the end. */
ds_status ds_lines_next(ds_line_reader *lines, ds_span *line);
/* Skips the rest of the current file. */
void ds_lines_end_file(ds_line_reader *lines);

/* Reads a file that the model names, relative to the file that does. Release its text always. */
ds_status ds_lines_load(ds_line_reader *lines, ds_span name, ds_open_file *file);

typedef ds_status ds_statement_fn(ds_span statement, void *user);
/* Passes on each line, or each copy of it that an array or a block makes. */
ds_status ds_for_each_statement(ds_line_reader *lines, ds_statement_fn *handle, void *user);

#endif
