/* The stationary solvers against known solutions and published tables. */
#include "bounds.h"

#include <stdlib.h>
#include <string.h>

static const char USAGE[] =
    "usage: validation/run stationary [tables [interval|eigen|plane|strip]...]\n"
    "       validation/run stationary steady|eigen|strip [OPTION]... [PROBLEM]...\n"
    "       validation/run stationary multigrid\n"
    "       validation/run stationary random [--first N] [--cases N] [OPTION]... [interval|plane]\n"
    "options: --degree P, --tol X, --tolerances N; and for steady and random: --norm "
    "l2|energy|max,\n"
    "         --dof-limit N, --multigrid, --every-mesh, --validity (asks only that bounds hold)\n";

static int parse_norm(const char *text)
{
    static const char *const names[] = {"l2", "energy", "max"};
    for (int i = 0; i < 3; i++)
        if (strcmp(text, names[i]) == 0)
            return i;
    usage(USAGE, false);
}

static selection parse_selection(int count, char **words)
{
    selection chosen = {.norm = -1, .tolerances = 3, .first = 1, .cases = 300};
    int i = 0;
    for (; i < count && words[i][0] == '-'; i++) {
        const char *name = words[i];
        if (strcmp(name, "--multigrid") == 0)
            chosen.multigrid = true;
        else if (strcmp(name, "--every-mesh") == 0)
            chosen.every_mesh = true;
        else if (strcmp(name, "--validity") == 0)
            chosen.validity = true;
        else if (++i == count)
            usage(USAGE, strcmp(name, "--help") == 0);
        else if (strcmp(name, "--degree") == 0)
            chosen.degree = (int)parse_count(words[i]);
        else if (strcmp(name, "--norm") == 0)
            chosen.norm = parse_norm(words[i]);
        else if (strcmp(name, "--tol") == 0)
            chosen.tolerance = parse_number(words[i]);
        else if (strcmp(name, "--dof-limit") == 0)
            chosen.unknown_limit = parse_count(words[i]);
        else if (strcmp(name, "--cases") == 0)
            chosen.cases = parse_count(words[i]);
        else if (strcmp(name, "--first") == 0)
            chosen.first = parse_count(words[i]);
        else if (strcmp(name, "--tolerances") == 0)
            chosen.tolerances = parse_count(words[i]);
        else
            usage(USAGE, false);
    }
    chosen.tolerances = chosen.tolerance > 0 ? 1 : chosen.tolerances;
    chosen.name_count = count - i;
    chosen.names = words + i;
    return chosen;
}

int main(int count, char **words)
{
    const char *part = count > 1 ? words[1] : "tables";
    const selection chosen = parse_selection(count > 2 ? count - 2 : 0, words + 1 + (count > 1));
    static const struct {
        const char *name;
        bool (*check)(const selection *);
    } parts[] = {{"tables", check_tables},          {"steady", check_steady_bounds},
                 {"eigen", check_eigen_bounds},     {"strip", check_strip_bounds},
                 {"random", check_random_problems}, {"multigrid", benchmark_multigrid}};
    for (size_t i = 0; i < LENGTH(parts); i++)
        if (strcmp(part, parts[i].name) == 0)
            return parts[i].check(&chosen) ? EXIT_SUCCESS : EXIT_FAILURE;
    usage(USAGE, strcmp(part, "--help") == 0);
}
