/* The moving peak: the whole adaptive solve, beside FreeFem++ and CVODE on uniform meshes. */
#include "benchmark/setting.h"
#include "heat/problem.h"
#include "peak/differences.h"
#include <cvode_peer.h>

#include <math.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static const char USAGE[] = "usage: validation/run peak [1e-4] [1e-5] [1e-6]\n";

enum {
    PILOT_CELLS = 64,
    MOST_GRIDS = 6
};

/* The cheapest uniform mesh and step that were found to meet each tolerance. */
static const struct {
    char *tolerance, *cells, *steps;
} BASELINES[] = {{"1e-4", "50", "100"}, {"1e-5", "112", "260"}, {"1e-6", "240", "780"}};

extern char **environ;

static void print_row(const char *solver, rival_run run, double ours)
{
    printf("  %-12s %9zu %6zu %10.2e %9.2f %9.3f\n", solver, run.unknowns, run.steps, run.error,
           run.seconds, ours / run.seconds);
    fflush(stdout);
}

static double number_after(const char *text, const char *key)
{
    const char *place = strstr(text, key);
    if (!place)
        fatal("FreeFem++ printed no %s", key);
    return strtod(place + strlen(key), NULL);
}

/* The script reports its own processor time, without start-up and without the error integral. */
static rival_run run_freefem(char *cells, char *steps)
{
    static char script[] = VALIDATION_DIRECTORY "/peak/baseline.edp";
    char *words[] = {"FreeFem++-nw", "-v", "0", script, "-n", cells, "-steps", steps, NULL};
    FILE *output = tmpfile();
    posix_spawn_file_actions_t actions;
    pid_t child = 0;
    if (!output || posix_spawn_file_actions_init(&actions) != 0 ||
        posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO) != 0 ||
        posix_spawnp(&child, words[0], &actions, NULL, words, environ) != 0)
        fatal("cannot run %s; install the package freefem++", words[0]);
    waitpid(child, NULL, 0);
    posix_spawn_file_actions_destroy(&actions);
    char text[PATH_CAPACITY];
    rewind(output);
    text[fread(text, 1, sizeof text - 1, output)] = '\0';
    fclose(output);
    return (rival_run){(size_t)number_after(text, "dofs="), parse_count(steps),
                       number_after(text, "L2error="), number_after(text, "cpu_total=")};
}

/* The first run that reaches the error, from the coarsest grid that can and loose tolerances up.
 * The search is not timed. */
static rival_run match_by_cvode(double error)
{
    const double pilot = run_differences(PILOT_CELLS, 1e-8).error;
    double cells = PILOT_CELLS * pow(pilot / error, 0.25);
    for (int grids = 0; grids < MOST_GRIDS; grids++) {
        cells *= 1.06;
        for (double atol = 16 * error; atol >= error; atol /= 4) {
            const rival_run run = run_differences((size_t)cells, atol);
            if (run.error <= error)
                return run;
        }
    }
    fatal("CVODE did not reach the error %g", error);
}

static bool compare(size_t row)
{
    const double tolerance = parse_number(BASELINES[row].tolerance);
    heat_posed posed = heat_pose(heat_problem_find("peak"));
    ds_heat_solution *s = NULL;
    const double start = cpu_seconds();
    heat_require(&posed, heat_solve(&posed, tolerance, &s));
    const double seconds = cpu_seconds() - start;
    const rival_run ours = {heat_most_unknowns(s), ds_heat_solution_steps(s),
                            heat_true_error(&posed, s, 0), seconds};
    const double bound = ds_heat_solution_bounds(s)[0];
    ds_heat_solution_free(s);
    heat_posed_free(&posed);
    printf("\nTOL %s, bound %.2e\n  %-12s %9s %6s %10s %9s %9s\n", BASELINES[row].tolerance, bound,
           "solver", "unknowns", "steps", "error", "seconds", "ours/its");
    print_row("dualstep", ours, seconds);
    const rival_run baseline = run_freefem(BASELINES[row].cells, BASELINES[row].steps);
    print_row("FreeFem++", baseline, seconds);
    if (peer_cvode_has_klu())
        print_row("CVODE, KLU", match_by_cvode(ours.error), seconds);
    else
        puts("  This CVODE has no KLU.");
    return ours.error <= bound && baseline.error <= tolerance;
}

int main(int count, char **words)
{
    int chosen = 0;
    for (size_t row = 0; row < LENGTH(BASELINES); row++)
        chosen += count > 1 && is_selected(BASELINES[row].tolerance, count - 1, words + 1);
    if (chosen != count - 1)
        usage(USAGE, strcmp(words[1], "--help") == 0);
    print_setting();
    bool sound = true;
    for (size_t row = 0; row < LENGTH(BASELINES); row++)
        if (is_selected(BASELINES[row].tolerance, count - 1, words + 1))
            sound &= compare(row);
    return sound ? EXIT_SUCCESS : EXIT_FAILURE;
}
