/* Progress on a terminal, and Ctrl-C. */
#ifndef DS_CLI_PROGRESS_H
#define DS_CLI_PROGRESS_H

#include <dualstep/ode.h>
#include <stdbool.h>

typedef struct {
    const char *task;
    double start, end; /* The span of t. */
    double next_display;
    bool on_terminal, shown;
} progress;

/* From the first call on, Ctrl-C only asks the command to stop; pressed again a second or more
 * later, it ends the process. */
progress progress_begin(const char *task, double start, double end);
/* `user` is the progress. Shows a line once the task has taken a while; cancels after Ctrl-C. */
ds_progress_fn progress_report;
/* The same for a solve without time, whose steps are unknowns and whose t is the share done. */
ds_progress_fn progress_of_passes;
/* Erases the line. */
void progress_end(progress *p);

bool interrupted(void);

#endif
