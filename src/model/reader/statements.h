/* The readers of the statements that start with a keyword. Each takes the text after it. */
#ifndef DS_MODEL_STATEMENTS_H
#define DS_MODEL_STATEMENTS_H

#include "model/reader/lines.h"
#include "model/reader/source.h"

typedef struct {
    ds_source *source;
    ds_scope *scope;
    ds_report *report;
    ds_line_reader lines;
    bool begun; /* Whether a statement has been read. */
} ds_reader;

ds_status ds_read_parameters(ds_reader *reader, ds_span list);
ds_status ds_read_initials(ds_reader *reader, ds_span list);
ds_status ds_read_options(ds_reader *reader, ds_span list);
ds_status ds_read_event(ds_reader *reader, ds_span text);
ds_status ds_read_table(ds_reader *reader, ds_span text);

ds_status ds_add_initial(ds_reader *reader, ds_span name, ds_span value);
/* Refuses a feature that is not part of an ODE system. */
ds_status ds_refuse(const ds_reader *reader, ds_span where, const char *feature);

/* Takes the first word off the text, and the blanks after it. */
static inline ds_span ds_take_word(ds_span *text)
{
    const ds_span word = ds_slice(*text, 0, ds_find(*text, " "));
    *text = ds_trim(ds_after(*text, word.length));
    return word;
}

/* Splits "left = right" at the first equals sign, if there is one. */
static inline bool ds_split_equation(ds_span text, ds_span *left, ds_span *right)
{
    const size_t equals = ds_find(text, "=");
    *left = ds_trim(ds_slice(text, 0, equals));
    *right = ds_trim(ds_after(text, equals + 1));
    return equals < text.length;
}

#endif
