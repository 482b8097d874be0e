#include "step/links.h"

#include <string.h>

/* Differences give a constant only to about this. */
static const double SAME = 1e-4;

static bool is_link(const ds_jacobian *j, size_t row, ds_link *link)
{
    const ds_lines *rows = &j->pattern.rows;
    *link = (ds_link){.row = (uint32_t)row};
    for (size_t e = rows->starts[row]; e < rows->starts[row + 1]; e++) {
        const double *lanes = j->values + rows->slot[e] * j->width;
        const double last = lanes[j->width - 1];
        if (lanes[0] == 0 && last == 0)
            continue;
        if (link->factor != 0 || !(fabs(lanes[0] - last) <= SAME * fabs(last)))
            return false;
        link->source = rows->index[e];
        link->factor = last;
    }
    return link->factor != 0 && link->source != row;
}

void ds_links_find(ds_links *links, const ds_jacobian *j, double *marks)
{
    enum {
        FOLLOWS = 1,
        LEADS
    };
    memset(marks, 0, j->field->n * sizeof *marks);
    links->count = 0;
    for (size_t row = 0; row < j->field->n; row++) {
        ds_link link;
        if (marks[row] == LEADS || !is_link(j, row, &link) || marks[link.source] == FOLLOWS)
            continue;
        marks[row] = FOLLOWS;
        marks[link.source] = LEADS;
        links->items[links->count++] = link;
    }
}
