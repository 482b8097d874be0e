/* The picture of an audit: the size of the errors against time, on a logarithmic axis. */
#include "audit.h"
#include "text.h"

#include <math.h>

enum {
    WIDTH = 1100,
    HEIGHT = 500,
    MOST_POINTS = 4000, /* More rows are drawn in runs, each by its largest values. */
    MOST_MARKED = 70,
    DECADES = 20
};

/* What is drawn for one run of rows. */
typedef struct {
    double errors[PLOT_COLOURS];
    double bound;
    double tolerance; /* Of the value that comes closest to its own, or is furthest past it. */
} point;

/* With too many variables for the colours, one curve shows the largest error of all. */
static size_t curve_count(const findings *f)
{
    return f->file.columns <= PLOT_COLOURS ? f->file.columns : 1;
}

static point point_of(const findings *f, size_t first_row, size_t end_row)
{
    point p = {0};
    double worst = -1;
    for (size_t k = first_row * f->file.columns; k < end_row * f->file.columns; k++) {
        const double error = isfinite(f->bounds[k]) ? fabs(f->errors[k]) : 0;
        double *largest = &p.errors[f->file.columns <= PLOT_COLOURS ? k % f->file.columns : 0];
        *largest = fmax(*largest, error);
        p.bound = fmax(p.bound, f->bounds[k]);
        if (f->judged && error / allowed_error(f, k) > worst) {
            worst = error / allowed_error(f, k);
            p.tolerance = allowed_error(f, k);
        }
    }
    return p;
}

static void put_size(FILE *script, double size, double *least, double *most)
{
    if (size > 1e-280 && size < 1e280) {
        fprintf(script, " %.6g", size);
        *least = fmin(*least, size);
        *most = fmax(*most, size);
    } else {
        fputs(" NaN", script);
    }
}

/* Writes the data and sets the vertical axis. */
static void put_points(FILE *script, const findings *f)
{
    const size_t run = (f->count + MOST_POINTS - 1) / MOST_POINTS;
    double least = INFINITY, most = 0;
    fputs("$errors << EOD\n", script);
    for (size_t row = 0; row < f->count; row += run) {
        const size_t end = row + run < f->count ? row + run : f->count;
        const point p = point_of(f, row, end);
        fprintf(script, "%.17g", f->file.times[end - 1]);
        put_size(script, p.bound, &least, &most);
        put_size(script, p.tolerance, &least, &most);
        for (size_t c = 0; c < curve_count(f); c++)
            put_size(script, p.errors[c], &least, &most);
        fputc('\n', script);
    }
    const double high = most > 0 ? ceil(log10(most) + 0.05) : 0;
    const double low = most > 0 ? fmax(floor(log10(least)), high - DECADES) : -DECADES;
    fprintf(script, "EOD\nset logscale y\nset yrange [1e%.0f:1e%.0f]\n", low, high);
}

const char *audit_plot(const findings *f)
{
    const double start = f->job->input.t0, end = f->count > 0 ? f->file.times[f->count - 1] : start;
    if (end == start)
        return "no time after t0 was reached";
    picture p = f->job->plot;
    const char *fault = picture_begin(&p, WIDTH, HEIGHT);
    if (fault)
        return fault;
    put_points(p.script, f);
    fprintf(
        p.script,
        "set title %s\nset xrange [%.17g:%.17g]\nset xlabel 't'\nset ylabel 'size of the error'\n"
        "set format y '%%.0e'\nset tics nomirror out scale 0.5,0\nset border 3 lc '#444444'\n"
        "set grid lt 1 lw 0.5 lc '#DDDDDD'\nset key outside right top Left reverse samplen 2\n",
        picture_quote(text_of("%s: true global error", file_name(f->file.path))), fmin(start, end),
        fmax(start, end));
    const bool exceeded = f->judged && f->exceeded;
    const double excess = f->file.times[f->excess_row];
    if (exceeded)
        fprintf(p.script, "set arrow from %.17g, graph 0 to %.17g, graph 1 nohead dt 2 lc 'red'\n",
                excess, excess);

    const char *style = f->count > MOST_MARKED ? "lines" : "linespoints pt 7 ps 0.5";
    fputs("plot ", p.script);
    for (size_t c = 0; c < curve_count(f); c++)
        fprintf(p.script, "$errors using 1:%zu with %s lw 1.5 lc '%s' title %s, ", c + 4, style,
                plot_colours[c],
                picture_quote(curve_count(f) < f->file.columns ? "largest" : f->file.names[c]));
    fprintf(p.script, "$errors using 1:2 with %s lc '#BBBBBB' title 'uncertainty'", style);
    if (f->judged)
        fputs(", $errors using 1:3 with lines lc '#555555' title 'tolerance'", p.script);
    if (exceeded)
        fprintf(p.script, ", NaN dt 2 lc 'red' title 'exceeded at t = %.6g'", excess);
    fputc('\n', p.script);
    return picture_finish(&p);
}
