#include "trajectory_file.h"

#include "columns.h"
#include "text.h"

#include <dualstep/input.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define NONE SIZE_MAX

/* A first row that is further than this share from the initial state was not merely rounded. */
#define SAME_START 1e-3

enum {
    MOST_LISTED = 6
};

typedef struct {
    const char *name;
    size_t component;
} variable;

typedef struct {
    const model_input *input;
    ds_table *table;
    const char *place; /* "file:line:1: " of the header, or else of the first row. */
    size_t time;
    size_t *column_of; /* Per variable, or NONE. */
} matching;

static const char *listed(size_t count, const char *const *names)
{
    const char *list = "";
    for (size_t k = 0; k < count && k < MOST_LISTED; k++)
        list = text_of("%s%s%.40s", list, k > 0 ? ", " : "", names[k]);
    return count > MOST_LISTED ? text_of("%s and %zu more", list, count - MOST_LISTED) : list;
}

/* As XPPAUT writes them: the time, the variables, then the aux quantities. */
static bool match_by_position(matching *m)
{
    const size_t n = m->input->n, aux = ds_model_aux_count(m->input->model);
    const size_t after_time = ds_table_columns(m->table) - 1;
    if (after_time == 0 || (after_time > n && after_time != n + aux))
        return complain("%sthere are %zu columns and no header, where the time and %s would make "
                        "%zu; add a header that names them",
                        m->place, after_time + 1, listed(n, m->input->names), n + 1);
    const size_t used = after_time < n ? after_time : n;
    if (used < n || aux > 0)
        complain("warning: %swithout a header, the first %zu columns are read as t, %s", m->place,
                 used + 1, listed(used, m->input->names));
    m->time = 0;
    for (size_t i = 0; i < used; i++)
        m->column_of[i] = i + 1;
    return true;
}

static int by_name(const void *a, const void *b)
{
    return strcasecmp(((const variable *)a)->name, ((const variable *)b)->name);
}

/* Where the column of this name is noted, or NULL if it is not needed. */
static size_t *slot_of(matching *m, const variable *sorted, const char *name)
{
    const variable *found =
        bsearch(&(variable){name, 0}, sorted, m->input->n, sizeof *sorted, by_name);
    if (found)
        return &m->column_of[found->component];
    return strcasecmp(name, "t") == 0 || strcasecmp(name, "time") == 0 ? &m->time : NULL;
}

static bool match_by_name(matching *m)
{
    const size_t n = m->input->n, columns = ds_table_columns(m->table);
    variable *sorted = allocate(n, sizeof *sorted);
    for (size_t i = 0; i < n; i++)
        sorted[i] = (variable){m->input->names[i], i};
    qsort(sorted, n, sizeof *sorted, by_name);

    const char *text = NULL;
    for (size_t k = 0, unused = 0; (text = ds_table_text_name(m->table, k)); k++)
        if (slot_of(m, sorted, column_plain_name(text)) &&
            ds_table_find(m->table, text, &unused) != DS_OK)
            return complain("%s", ds_table_message(m->table));

    const char **others = allocate(columns, sizeof(const char *));
    size_t other_count = 0, matched = 0;
    for (size_t c = 0; c < columns; c++) {
        const char *name = ds_table_name(m->table, c);
        size_t *slot = slot_of(m, sorted, column_plain_name(name));
        if (slot && *slot != NONE)
            return complain("%sthe columns '%s' and '%s' hold the same quantity; remove one",
                            m->place, ds_table_name(m->table, *slot), name);
        if (slot)
            *slot = c;
        else if (*name)
            others[other_count++] = name;
        matched += slot && slot != &m->time;
    }
    if (matched == 0)
        return complain("%sno column is named after a variable of the model (%s); rename the "
                        "columns, or remove this line to match them by position",
                        m->place, listed(n, m->input->names));
    if (m->time == NONE)
        return complain("%sno column is named t or time; give the times that name", m->place);
    if (other_count > 0)
        complain("warning: %snot audited, as the model has no such variable: %s", m->place,
                 listed(other_count, others));
    return true;
}

static void gather(const matching *m, trajectory_file *file)
{
    file->components = allocate(m->input->n, sizeof(size_t));
    file->names = allocate(m->input->n, sizeof(const char *));
    for (size_t i = 0; i < m->input->n; i++) {
        if (m->column_of[i] == NONE)
            continue;
        file->names[file->columns] = m->input->names[i];
        file->components[file->columns++] = i;
    }
    file->rows = ds_table_rows(m->table);
    file->times = allocate(file->rows, sizeof(double));
    file->lines = allocate(file->rows, sizeof(size_t));
    file->values = allocate(file->rows * file->columns, sizeof(double));
    for (size_t j = 0; j < file->rows; j++) {
        const double *row = ds_table_values(m->table) + j * ds_table_columns(m->table);
        file->times[j] = row[m->time];
        file->lines[j] = ds_table_line(m->table, j);
        for (size_t c = 0; c < file->columns; c++)
            file->values[j * file->columns + c] = row[m->column_of[file->components[c]]];
    }
}

static bool check_times(const trajectory_file *file, double t0)
{
    double direction = 0, previous = t0;
    for (size_t j = 0; j < file->rows; previous = file->times[j++]) {
        const double advance = file->times[j] - previous;
        if (direction * advance < 0)
            return complain("%s:%zu:1: t = %s follows t = %s; the times must lead away from the "
                            "model's t0 = %s in one direction",
                            file->path, file->lines[j], exact_number(file->times[j]).text,
                            exact_number(previous).text, exact_number(t0).text);
        direction = advance != 0 ? copysign(1, advance) : direction;
    }
    return true;
}

static void warn_of_another_start(const trajectory_file *file, const model_input *input)
{
    for (size_t c = 0; file->times[0] == input->t0 && c < file->columns; c++) {
        const double start = ds_model_initial(input->model)[file->components[c]];
        if (fabs(file->values[c] - start) <= SAME_START * fabs(start))
            continue;
        complain("warning: %s:%zu:1: %s starts at %s, but in the model at %s; if the run had other "
                 "initial values, give them with --set",
                 file->path, file->lines[0], file->names[c], exact_number(file->values[c]).text,
                 exact_number(start).text);
        return;
    }
}

static bool fit(ds_table *table, const model_input *input, trajectory_file *file)
{
    const size_t header = ds_table_header_line(table);
    matching m = {input, table,
                  text_of("%s:%zu:1: ", file->path, header > 0 ? header : ds_table_line(table, 0)),
                  NONE, allocate(input->n, sizeof(size_t))};
    for (size_t i = 0; i < input->n; i++)
        m.column_of[i] = NONE;
    if (!(header > 0 ? match_by_name(&m) : match_by_position(&m)))
        return false;
    gather(&m, file);
    warn_of_another_start(file, input);
    return check_times(file, input->t0);
}

bool trajectory_file_read(const char *path, const model_input *input, trajectory_file *file)
{
    *file = (trajectory_file){.path = path};
    ds_table *table = NULL;
    const bool read = ds_table_read(path, &table) == DS_OK
                          ? fit(table, input, file)
                          : complain("%s", ds_table_message(table));
    ds_table_free(table);
    return read;
}
