#include "progress.h"

#include "runtime.h"

#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#define FIRST_DISPLAY 0.5 /* Seconds. */
#define DISPLAY_INTERVAL 0.1
#define SECOND_PRESS 1.0
#define ERASE_LINE "\r\033[K"

static volatile sig_atomic_t stop_requested;

/* Some programs pass one Ctrl-C on twice, so a second signal counts only after a while. */
static void request_stop(int number)
{
    static double first;
    if (!stop_requested) {
        stop_requested = 1;
        first = clock_seconds();
    } else if (clock_seconds() - first >= SECOND_PRESS) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

bool interrupted(void)
{
    return stop_requested;
}

progress progress_begin(const char *task, double start, double end)
{
    struct sigaction action;
    /* A shell starts background jobs with the signal ignored, and they should stay so. */
    if (sigaction(SIGINT, NULL, &action) == 0 && action.sa_handler == SIG_DFL) {
        action.sa_handler = request_stop;
        action.sa_flags = SA_RESTART;
        sigaction(SIGINT, &action, NULL);
    }
    return (progress){.task = task,
                      .start = start,
                      .end = end,
                      .next_display = clock_seconds() + FIRST_DISPLAY,
                      .on_terminal = isatty(STDERR_FILENO)};
}

int progress_report(size_t pass, size_t steps, double t, void *user)
{
    progress *p = user;
    if (p->on_terminal && clock_seconds() >= p->next_display) {
        const double share = p->end == p->start ? 1 : (t - p->start) / (p->end - p->start);
        fprintf(stderr, ERASE_LINE "%s: pass %zu, t = %.6g (%.0f%%), %zu steps", p->task, pass, t,
                100 * share, steps);
        p->next_display = clock_seconds() + DISPLAY_INTERVAL;
        p->shown = true;
    }
    return stop_requested;
}

int progress_of_passes(size_t pass, size_t steps, double t, void *user)
{
    progress *p = user;
    if (p->on_terminal && clock_seconds() >= p->next_display) {
        fprintf(stderr, ERASE_LINE "%s: pass %zu (%.0f%%), %zu unknowns", p->task, pass, 100 * t,
                steps);
        p->shown = true;
    }
    return stop_requested;
}

void progress_end(progress *p)
{
    if (p->shown)
        fputs(ERASE_LINE, stderr);
    p->shown = false;
}
