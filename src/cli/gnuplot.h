/* Pictures through gnuplot. It is started without a shell, reads its script and data from standard
 * input and writes to standard output, so it never sees a file name. */
#ifndef DS_CLI_GNUPLOT_H
#define DS_CLI_GNUPLOT_H

#include "options.h"
#include "outcome.h"

#include <stdio.h>

enum {
    PLOT_COLOURS = 7 /* Also the most curves in one panel. */
};

/* Okabe and Ito's colours, which stay apart for colour-blind readers. */
extern const char *const plot_colours[PLOT_COLOURS];

typedef struct {
    const char *path; /* NULL if no picture was asked for. */
    size_t kind;
    FILE *script;
} picture;

/* Reads --plot, and checks that the file can be written. */
bool picture_read_option(const options *o, picture *p);

/* Starts p->script for a picture of this size in pixels. Text is never read as markup. Both
 * functions return NULL, or what went wrong. */
const char *picture_begin(picture *p, int width, int height);
/* Runs gnuplot and writes the file, whole or not at all. */
const char *picture_finish(picture *p);
/* Makes *end a failure, unless `fault` is NULL. */
void picture_report(const picture *p, const char *fault, outcome *end);

/* Any text as a string of gnuplot's, quotes included. */
const char *picture_quote(const char *text);

#endif
