#include "common/plot.h"

#include "common/program.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    PANEL_WIDTH = 520,
    PANEL_HEIGHT = 360
};

void plot_enter_folder(const char *path)
{
    if ((mkdir(path, 0777) != 0 && errno != EEXIST) || chdir(path) != 0)
        fatal("%s: %s", path, strerror(errno));
}

FILE *plot_begin(const char *name, const char *title, int rows, int columns)
{
    signal(SIGPIPE, SIG_IGN);
    FILE *plot = popen("gnuplot", "w"); /* NOLINT(cert-env33-c): the command is a constant. */
    if (!plot)
        fatal("gnuplot cannot be started");
    fprintf(plot,
            "set terminal pngcairo size %d,%d font ',10' noenhanced\n"
            "set output '%s.png'\n"
            "set grid\n"
            "set key below samplen 2 height 1\n"
            "set multiplot layout %d,%d title '%s' font ',13'\n",
            columns * PANEL_WIDTH, rows * PANEL_HEIGHT, name, rows, columns, title);
    return plot;
}

void plot_end(FILE *plot)
{
    fputs("unset multiplot\n", plot);
    if (pclose(plot) != 0)
        fatal("gnuplot failed, or is not installed");
}

void plot_panel(FILE *plot, const char *title, const char *x_label, const char *logarithmic)
{
    fprintf(plot, "set title '%s'\nset xlabel '%s'\nunset logscale\nset format '%%g'\n", title,
            x_label);
    if (*logarithmic)
        fprintf(plot, "set logscale %s\n", logarithmic);
}
