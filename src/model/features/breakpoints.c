#include "model/features/breakpoints.h"

#include "core/message.h"

static void sift_down(ds_breakpoints *breaks)
{
    ds_waiting_probe *heap = breaks->heap.items;
    const ds_waiting_probe moving = heap[0];
    size_t at = 0;
    for (size_t child = 1; child < breaks->heap.count; child = 2 * at + 1) {
        child += child + 1 < breaks->heap.count && heap[child + 1].next < heap[child].next;
        if (heap[child].next >= moving.next)
            break;
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = moving;
}

static ds_status restart(ds_breakpoints *breaks, ds_course course)
{
    breaks->course = course;
    breaks->heap.count = 0;
    breaks->known.count = 0;
    for (size_t i = 0; i < breaks->probes.count; i++) {
        ds_probe_restart(&breaks->probes.items[i], &course);
        DS_TRY(DS_APPEND(breaks->heap, (ds_waiting_probe){course.start, &breaks->probes.items[i]}));
    }
    return DS_APPEND(breaks->known, course.start);
}

/* Searches until a break point after `from` is known; the end of the course counts as one. */
static ds_status search_past(ds_breakpoints *breaks, double from)
{
    while (DS_LAST(breaks->known) <= from) {
        ds_waiting_probe *first = breaks->heap.count > 0 ? breaks->heap.items : NULL;
        const double next = first ? fmin(first->next, breaks->course.end) : breaks->course.end;
        if (!first || next > DS_LAST(breaks->known)) {
            DS_TRY(DS_APPEND(breaks->known, next));
            continue;
        }
        if (!ds_probe_next(first->probe, &breaks->course, &first->next)) {
            breaks->stalled = first->probe;
            return DS_ERR_INPUT;
        }
        sift_down(breaks);
    }
    return DS_OK;
}

ds_status ds_next_breakpoint(ds_breakpoints *breaks, double t, double t_end, double *next)
{
    const double direction = t_end < t ? -1 : 1;
    const ds_course asked = {
        .direction = direction, .start = direction * t, .end = direction * t_end};
    *next = t_end;
    if (!(asked.start < asked.end))
        return DS_OK;
    const bool continues = breaks->ready && direction == breaks->course.direction &&
                           asked.end == breaks->course.end && asked.start >= breaks->course.start;
    breaks->ready = false;
    if (!continues)
        DS_TRY(restart(breaks, asked));
    DS_TRY(search_past(breaks, asked.start));
    breaks->ready = true;

    size_t low = 0;
    size_t high = breaks->known.count - 1;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(breaks->known.items[middle] > asked.start ? &high : &low) = middle;
    }
    *next = direction * breaks->known.items[high];
    return DS_OK;
}

void ds_breakpoints_release(ds_breakpoints *breaks)
{
    ds_release(breaks->probes.items);
    ds_release(breaks->heap.items);
    ds_release(breaks->known.items);
    *breaks = (ds_breakpoints){0};
}
