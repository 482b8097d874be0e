#include "gnuplot.h"

#include "text.h"
#include "whole_file.h"

#include <errno.h>
#include <spawn.h>
#include <string.h>
#include <strings.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

#define PIXELS_PER_INCH 100.0

const char *const plot_colours[PLOT_COLOURS] = {"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                                "#E69F00", "#56B4E9", "#000000"};

static const struct {
    const char *extension, *terminal;
    bool in_inches;
} kinds[] = {
    {".png", "pngcairo font 'DejaVu Sans,10'", false},
    {".svg", "svg font 'DejaVu Sans,13' background 'white'", false},
    {".pdf", "pdfcairo font 'DejaVu Sans,13' linewidth 0.7", true},
};

bool picture_read_option(const options *o, picture *p)
{
    *p = (picture){0};
    const given_option *given = option_find(o, "--plot");
    if (!given)
        return true;
    p->path = given->value.text;
    const char *extension = strrchr(p->path, '.');
    for (; extension && p->kind < sizeof kinds / sizeof *kinds; p->kind++) {
        if (strcasecmp(extension, kinds[p->kind].extension) == 0) {
            const char *fault = whole_file_check(p->path);
            return !fault || option_reject(given, text_of("cannot be written: %s", fault));
        }
    }
    return option_reject(given, "the name must end in .png, .svg or .pdf");
}

const char *picture_begin(picture *p, int width, int height)
{
    p->script = tmpfile();
    if (!p->script)
        return text_of("no temporary file: %s", strerror(errno));
    const double unit = kinds[p->kind].in_inches ? PIXELS_PER_INCH : 1;
    fprintf(p->script, "set encoding utf8\nset terminal %s noenhanced size %g,%g\n",
            kinds[p->kind].terminal, width / unit, height / unit);
    return NULL;
}

/* Between single quotes gnuplot expands nothing. The quote itself becomes an apostrophe, and what
 * is not printable a question mark. */
const char *picture_quote(const char *text)
{
    static const char apostrophe[] = {'\xE2', '\x80', '\x99'};
    char *quoted = allocate(strlen(text) + 1, sizeof apostrophe), *next = quoted;
    *next++ = '\'';
    while (*text != '\0') {
        const size_t length = utf8_length(text);
        if (*text == '\'') {
            memcpy(next, apostrophe, sizeof apostrophe);
            next += sizeof apostrophe;
        } else if (length == 0 || (unsigned char)*text < ' ') {
            *next++ = '?';
        } else {
            memcpy(next, text, length);
            next += length;
        }
        text += length > 0 ? length : 1;
    }
    *next = '\'';
    return quoted;
}

/* Returns 0 or an error number. */
static int start_gnuplot(int script, const int channel[2], pid_t *child)
{
    char name[] = "gnuplot", no_user_settings[] = "--default-settings";
    char *const words[] = {name, no_user_settings, NULL};
    posix_spawn_file_actions_t actions;
    int fault = posix_spawn_file_actions_init(&actions);
    if (fault)
        return fault;
    if (posix_spawn_file_actions_adddup2(&actions, script, STDIN_FILENO) != 0 ||
        posix_spawn_file_actions_adddup2(&actions, channel[1], STDOUT_FILENO) != 0 ||
        posix_spawn_file_actions_addclose(&actions, channel[0]) != 0)
        fault = ENOMEM;
    else
        fault = posix_spawnp(child, name, &actions, NULL, words, environ);
    posix_spawn_file_actions_destroy(&actions);
    return fault;
}

/* Returns whether the end was reached. */
static bool read_all(int file, char **bytes, size_t *size)
{
    size_t capacity = 0;
    for (;;) {
        if (*size == capacity) {
            *bytes = make_room(*bytes, *size, 1);
            capacity = capacity > 0 ? 2 * capacity : 1;
        }
        const ssize_t got = read(file, *bytes + *size, capacity - *size);
        if (got <= 0)
            return got == 0;
        *size += (size_t)got;
    }
}

/* The picture passes through this process because gnuplot does not notice a full disk. */
static const char *render(const picture *p)
{
    int channel[2];
    if (fflush(p->script) != 0 || ferror(p->script) || fseek(p->script, 0, SEEK_SET) != 0 ||
        pipe(channel) != 0)
        return strerror(errno);

    pid_t child = 0;
    const int fault = start_gnuplot(fileno(p->script), channel, &child);
    close(channel[1]);
    char *bytes = NULL;
    size_t size = 0;
    const bool complete = !fault && read_all(channel[0], &bytes, &size);
    close(channel[0]);
    if (fault)
        return text_of("gnuplot cannot be started (%s); install it, on Debian as gnuplot-nox",
                       strerror(fault));

    int status = 0;
    if (waitpid(child, &status, 0) != child || status != 0 || !complete || size == 0)
        return "gnuplot failed";
    return whole_file_write(p->path, bytes, size);
}

const char *picture_finish(picture *p)
{
    const char *fault = render(p);
    fclose(p->script);
    p->script = NULL;
    return fault;
}

void picture_report(const picture *p, const char *fault, outcome *end)
{
    if (fault)
        outcome_fail(end, text_of("cannot draw '%s': %s", p->path, fault));
}
