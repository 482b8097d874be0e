#include "field_plot.h"

#include "field_grid.h"
#include "progress.h"

#include <math.h>

enum {
    WIDTH = 1200, /* In pixels, as are all sizes of the page. */
    TITLE_HEIGHT = 40,
    CURVE_HEIGHT = 260,
    TALLEST_MAP = 440,
    LEFT_MARGIN = 90,
    TOP_MARGIN = 30,
    BOTTOM_MARGIN = 50,
    KEY_WIDTH = 200,
    COLOUR_BOX_WIDTH = 75,
    MOST_MAPS = 3,
    MAP_PIXELS = 300, /* Along the longer side. */
    CURVE_CUTS = 12,
    MOST_SEGMENTS = 4000,
    MOST_TO_SCALE = 8 /* A domain that is longer than this many widths is stretched. */
};

typedef struct {
    double least, most;
} extent;

#define NO_EXTENT ((extent){INFINITY, -INFINITY})

static void widen(extent *e, double value)
{
    if (isfinite(value))
        *e = (extent){fmin(e->least, value), fmax(e->most, value)};
}

/* Gnuplot refuses an empty range, and cannot put tics on one that is mere rounding. */
static void set_range(FILE *script, const char *axis, extent e, double margin)
{
    if (!(e.least <= e.most))
        e = (extent){0, 0};
    const double size = fmax(fabs(e.least), fabs(e.most)), span = e.most - e.least;
    const double pad = size < 1e-280 ? 1 : span < 1e-9 * size ? 0.01 * size : margin * span;
    fprintf(script, "set %srange [%.17g:%.17g]\n", axis, e.least - pad, e.most + pad);
}

/* For sizes: logarithmic, unless they all are alike. */
static void set_size_range(FILE *script, extent e)
{
    if (!(e.most > 10 * e.least)) {
        set_range(script, "y", (extent){0, 1.1 * e.most}, 0);
        return;
    }
    const double low = floor(log10(e.least) - 0.02), high = ceil(log10(e.most) + 0.02);
    fprintf(script, "set logscale y\nset yrange [1e%.0f:1e%.0f]\nset ytics 1e%.0f, 1e%.0f\n", low,
            high, low, ceil((high - low) / 6));
}

/* Panels are placed in pixels, row after row from the top. */
typedef struct {
    FILE *script;
    const field *f;
    size_t shown;
    int height, top;
    extent box[2];
} page;

static const frame *shown_frame(const page *p, size_t k)
{
    const size_t last = p->f->count - 1;
    return &p->f->frames[p->shown > 1 ? (k * last + (p->shown - 1) / 2) / (p->shown - 1) : last];
}

/* Keeps `right` pixels free for a key or a colour box. */
static void begin_panel(const page *p, size_t column, size_t columns, int height, double right)
{
    const double width = (double)WIDTH / (double)columns, left = (double)column * width;
    fprintf(p->script,
            "reset\nset tics nomirror out scale 0.5,0\nset border 3 lc '#444444'\nunset key\n"
            "set format '%%g'\nset lmargin at screen %g\nset rmargin at screen %g\n"
            "set tmargin at screen %g\nset bmargin at screen %g\n",
            (left + LEFT_MARGIN) / WIDTH, (left + width - right) / WIDTH,
            1 - (double)(p->top + TOP_MARGIN) / p->height,
            1 - (double)(p->top + height - BOTTOM_MARGIN) / p->height);
}

static void label_curves(FILE *script, const char *x, const char *y)
{
    fprintf(script, "set grid lt 1 lw 0.5 lc '#DDDDDD'\nset xlabel %s\nset ylabel %s\n",
            picture_quote(x), picture_quote(y));
}

static void find_box(page *p)
{
    p->box[0] = p->box[1] = NO_EXTENT;
    const ds_snapshot *snapshot = p->f->frames[0].snapshot;
    double x[3], y[3];
    for (size_t c = 0; ds_snapshot_corners(snapshot, c, x, y) == DS_OK; c++) {
        for (size_t i = 0; i <= p->f->dimension; i++) {
            widen(&p->box[0], x[i]);
            widen(&p->box[1], y[i]);
        }
    }
}

/* ---- On an interval ---- */

static void put_curves(const page *p, size_t k, extent *values, extent *widths)
{
    const ds_snapshot *snapshot = shown_frame(p, k)->snapshot;
    const size_t cuts =
        1 + (size_t)CURVE_CUTS * MOST_SEGMENTS / (MOST_SEGMENTS + ds_snapshot_cells(snapshot));
    const field_grid grid = field_grid_of(snapshot, 1, cuts);
    fprintf(p->script, "$values%zu << EOD\n", k);
    for (size_t i = 0; i < grid.point_count; i++) {
        fprintf(p->script, "%.17g %.17g\n", grid.points[i].x, grid.points[i].u);
        widen(values, grid.points[i].u);
    }
    fprintf(p->script, "EOD\n$widths%zu << EOD\n", k);
    for (size_t i = cuts; i < grid.point_count; i += cuts) {
        const double left = grid.points[i - cuts].x, right = grid.points[i].x;
        if (right <= left)
            continue;
        fprintf(p->script, "%.17g %g\n%.17g %g\n", left, right - left, right, right - left);
        widen(widths, right - left);
    }
    fputs("EOD\n", p->script);
}

static void draw_curves(page *p)
{
    extent values = NO_EXTENT, widths = NO_EXTENT;
    for (size_t k = 0; k < p->shown; k++)
        put_curves(p, k, &values, &widths);
    for (int mesh = 0; mesh < 2; mesh++, p->top += CURVE_HEIGHT) {
        begin_panel(p, 0, 1, CURVE_HEIGHT, KEY_WIDTH);
        label_curves(p->script, "x", mesh ? "cell width" : "u");
        set_range(p->script, "x", p->box[0], 0);
        if (mesh) {
            set_size_range(p->script, widths);
        } else {
            set_range(p->script, "y", values, 0.04);
            fputs("set key at graph 1.01,1 left top Left reverse samplen 2\n", p->script);
        }
        for (size_t k = 0; k < p->shown; k++)
            fprintf(p->script, "%s $%s%zu using 1:2 with lines lw 1.5 lc '%s' title %s",
                    k ? "," : "plot", mesh ? "widths" : "values", k, plot_colours[k],
                    picture_quote(shown_frame(p, k)->label));
        fputc('\n', p->script);
    }
}

/* ---- In the plane ---- */

typedef struct {
    size_t size[2];
    double origin[2], pitch[2]; /* The centre of the first pixel, and the way to the next. */
    double *values;             /* NaN outside the domain. */
} raster;

static double aspect(const page *p)
{
    const double ratio = (p->box[1].most - p->box[1].least) / (p->box[0].most - p->box[0].least);
    return fmax(ratio, 1 / ratio) > MOST_TO_SCALE ? (ratio > 1 ? 2 : 0.5) : ratio;
}

/* One frame has its mesh beside it; several have theirs below. */
static size_t map_columns(const page *p)
{
    return p->shown > 1 ? p->shown : 2;
}

static int map_height(const page *p)
{
    const double width = WIDTH / (double)map_columns(p) - LEFT_MARGIN - COLOUR_BOX_WIDTH;
    return (int)fmin(aspect(p) * width, TALLEST_MAP) + TOP_MARGIN + BOTTOM_MARGIN + 10;
}

static bool covers(const double x[3], const double y[3], double at_x, double at_y)
{
    const double area = (x[1] - x[0]) * (y[2] - y[0]) - (y[1] - y[0]) * (x[2] - x[0]);
    for (size_t i = 0, j = 2; i < 3; j = i++)
        if ((x[i] - x[j]) * (at_y - y[j]) - (y[i] - y[j]) * (at_x - x[j]) < -1e-6 * area)
            return false;
    return true;
}

/* The first pixel along an axis that a cell may cover, and the one past the last. */
static void pixel_span(const raster *r, size_t axis, const double at[3], size_t span[2])
{
    const double low = (fmin(at[0], fmin(at[1], at[2])) - r->origin[axis]) / r->pitch[axis];
    const double high = (fmax(at[0], fmax(at[1], at[2])) - r->origin[axis]) / r->pitch[axis];
    span[0] = (size_t)fmax(0, floor(low));
    span[1] = (size_t)fmin((double)r->size[axis], fmax(0, ceil(high)) + 1);
}

static raster rasterise(const page *p, const ds_snapshot *snapshot)
{
    raster r = {.size = {(size_t)(MAP_PIXELS / fmax(1, aspect(p))),
                         (size_t)(MAP_PIXELS * fmin(1, aspect(p)))}};
    for (size_t axis = 0; axis < 2; axis++) {
        r.pitch[axis] = (p->box[axis].most - p->box[axis].least) / (double)r.size[axis];
        r.origin[axis] = p->box[axis].least + r.pitch[axis] / 2;
    }
    r.values = allocate(r.size[0] * r.size[1], sizeof(double));
    for (size_t k = 0; k < r.size[0] * r.size[1]; k++)
        r.values[k] = NAN;
    double x[3], y[3];
    for (size_t c = 0; ds_snapshot_corners(snapshot, c, x, y) == DS_OK; c++) {
        size_t columns[2], rows[2];
        pixel_span(&r, 0, x, columns);
        pixel_span(&r, 1, y, rows);
        for (size_t j = rows[0]; j < rows[1]; j++) {
            for (size_t i = columns[0]; i < columns[1]; i++) {
                const double at_x = r.origin[0] + (double)i * r.pitch[0];
                const double at_y = r.origin[1] + (double)j * r.pitch[1];
                if (covers(x, y, at_x, at_y))
                    (void)ds_snapshot_evaluate_in(snapshot, c, 1, &at_x, &at_y,
                                                  &r.values[j * r.size[0] + i]);
            }
        }
    }
    return r;
}

static void begin_map(const page *p, size_t column, size_t columns, const char *title)
{
    begin_panel(p, column, columns, map_height(p), COLOUR_BOX_WIDTH);
    set_range(p->script, "x", p->box[0], 0);
    set_range(p->script, "y", p->box[1], 0);
    fprintf(p->script,
            "set size ratio %g\nset title %s offset 0,-0.5\nset xlabel 'x'\n"
            "set ylabel 'y' norotate\n",
            aspect(p), picture_quote(title));
}

static void draw_values(const page *p, const frame *shown, size_t column, size_t columns)
{
    const raster r = rasterise(p, shown->snapshot);
    extent values = NO_EXTENT;
    for (size_t k = 0; k < r.size[0] * r.size[1]; k++)
        widen(&values, r.values[k]);
    begin_map(p, column, columns, shown->label);
    set_range(p->script, "cb", values, 0);
    fprintf(
        p->script,
        "set palette defined (0 '#440154', 1 '#3B528B', 2 '#21918C', 3 '#5EC962', 4 '#FDE725')\n"
        "plot '-' binary array=(%zu,%zu) format='%%float64' origin=(%.17g,%.17g) dx=%.17g dy=%.17g "
        "with image\n",
        r.size[0], r.size[1], r.origin[0], r.origin[1], r.pitch[0], r.pitch[1]);
    fwrite(r.values, sizeof(double), r.size[0] * r.size[1], p->script);
}

static void draw_mesh(const page *p, const frame *shown, size_t column, size_t columns)
{
    double x[3], y[3];
    fputs("$mesh << EOD\n", p->script);
    for (size_t c = 0; ds_snapshot_corners(shown->snapshot, c, x, y) == DS_OK; c++)
        for (size_t i = 0; i <= 3; i++)
            fprintf(p->script, "%.15g %.15g\n%s", x[i % 3], y[i % 3], i == 3 ? "\n" : "");
    fputs("EOD\n", p->script);
    begin_map(p, column, columns,
              text_of("%zu triangles of degree %d", ds_snapshot_cells(shown->snapshot),
                      ds_snapshot_degree(shown->snapshot)));
    fprintf(p->script, "plot $mesh using 1:2 with lines lw 0.5 lc '%s'\n", plot_colours[0]);
}

static void draw_maps(page *p)
{
    const size_t columns = map_columns(p);
    for (size_t k = 0; k < p->shown; k++)
        draw_values(p, shown_frame(p, k), k, columns);
    p->top += p->shown > 1 ? map_height(p) : 0;
    for (size_t k = 0; k < p->shown; k++)
        draw_mesh(p, shown_frame(p, k), p->shown > 1 ? k : 1, columns);
    p->top += map_height(p);
}

/* ---- The whole ---- */

static void draw_history(const page *p, const history *h, size_t column, size_t columns)
{
    extent x = NO_EXTENT, y = NO_EXTENT;
    fputs("$history << EOD\n", p->script);
    for (size_t i = 0; i < h->count; i++) {
        if (!(h->y[i] > 1e-280 && h->y[i] < 1e280))
            continue;
        const double before = i > 0 ? h->x[i - 1] : h->start;
        if (h->steps && (before > 0 || !h->log_x)) {
            fprintf(p->script, "%.17g %g\n", before, h->y[i]);
            widen(&x, before);
        }
        fprintf(p->script, "%.17g %g\n", h->x[i], h->y[i]);
        widen(&x, h->x[i]);
        widen(&y, h->y[i]);
    }
    fputs("EOD\n", p->script);
    if (!(y.least <= y.most))
        return;
    begin_panel(p, column, columns, CURVE_HEIGHT, 30);
    label_curves(p->script, h->x_label, h->y_label);
    set_range(p->script, "x", x, 0);
    set_size_range(p->script, y);
    fprintf(p->script, "%splot $history using 1:2 with %s lw 1.5 lc '%s'\n",
            h->log_x ? "set logscale x\n" : "", h->steps ? "lines" : "linespoints pt 7 ps 0.6",
            plot_colours[0]);
}

static const char *draw(picture *plot, const char *title, const field *f, size_t history_count,
                        const history *histories)
{
    const size_t most = f->dimension == 2 ? MOST_MAPS : PLOT_COLOURS;
    page p = {.f = f, .shown = f->count < most ? f->count : most, .top = TITLE_HEIGHT};
    find_box(&p);
    const int fields =
        f->dimension == 1 ? 2 * CURVE_HEIGHT : (p.shown > 1 ? 2 : 1) * map_height(&p);
    p.height = TITLE_HEIGHT + fields + (history_count > 0 ? CURVE_HEIGHT : 0);
    const char *fault = picture_begin(plot, WIDTH, p.height);
    if (fault)
        return fault;
    p.script = plot->script;
    fprintf(p.script, "set multiplot title %s\n", picture_quote(title));
    if (f->dimension == 2)
        draw_maps(&p);
    else
        draw_curves(&p);
    for (size_t k = 0; k < history_count; k++)
        draw_history(&p, &histories[k], k, history_count);
    fputs("unset multiplot\n", p.script);
    return picture_finish(plot);
}

void field_plot(const picture *plot, const char *title, const field *f, size_t history_count,
                const history *histories, outcome *end)
{
    picture p = *plot;
    if (p.path)
        picture_report(&p,
                       interrupted()   ? "interrupted"
                       : f->count == 0 ? "there is no result"
                                       : draw(&p, title, f, history_count, histories),
                       end);
}
