#include "stationary.h"

#include "text.h"

#include <stdio.h>

enum {
    VALUE_DIGITS = 10
};

void effort_begin(effort *e)
{
    e->shown = progress_begin("Solving", 0, 1);
    e->seconds = clock_seconds();
}

void effort_end(effort *e, ds_status status, const char *message)
{
    e->seconds = clock_seconds() - e->seconds;
    progress_end(&e->shown);
    e->end = outcome_of(status, message);
}

void effort_json(json *j, const effort *e)
{
    json_open(j, "stats", '{');
    json_count(j, "steps", 0);
    json_count(j, "passes", e->passes);
    json_count(j, "rhs_calls", e->source_calls);
    json_count(j, "dofs", e->dofs);
    json_number(j, "seconds", e->seconds);
    json_close(j, '}');
}

void effort_print(const effort *e)
{
    printf("%s: %s, %s, %.3g s\n", outcome_verdict(e->end), plural(e->passes, "pass", "passes"),
           plural(e->dofs, "unknown", "unknowns"), e->seconds);
}

typedef struct {
    const point_values *v;
    bool csv;
} listing;

static void heading(table *t, const void *data)
{
    const listing *l = data;
    if (l->v->points->count > 0) {
        point_list_heading(t, l->v->points);
        table_text(t, "u");
    }
    if (l->csv || l->v->pointwise)
        table_text(t, "bound");
}

static void row(table *t, size_t index, const void *data)
{
    const listing *l = data;
    const point_values *v = l->v;
    if (v->points->count > 0)
        point_list_cells(t, v->points, index);
    if (v->points->count > 0 && v->pointwise) {
        table_bounded(t, v->values[index], v->bound);
        return;
    }
    if (v->points->count > 0)
        table_rounded(t, v->values[index], VALUE_DIGITS);
    if (l->csv)
        table_bound(t, v->bound);
}

void point_values_print(output_format format, const point_values *v)
{
    const listing l = {v, format == FORMAT_CSV};
    if (l.csv)
        table_print(format, heading, v->points->count > 0 ? v->count : 1, row, &l);
    if (l.csv || v->count == 0)
        return;
    if (!v->pointwise)
        puts("Values, whose errors the bound does not limit one by one:");
    table_print(format, heading, v->count, row, &l);
    putchar('\n');
}
