#include "command.h"

#include <dualstep/status.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static const command *const commands[] = {&solve_command, &stability_command, &compare_command,
                                          &audit_command, &heat_command,      &steady_command,
                                          &eigen_command, &strip_command,     NULL};

const option_group general_options = {
    "General",
    (const option[]){
        {"--format", "table|csv|json", "of the results (default: table)"},
        {"@FILE", NULL, "reads further options from FILE"},
        {"--help", NULL, "shows this text"},
        {"--version", NULL, "shows the version"},
        {0},
    },
};

static const char exit_codes[] =
    "\nExit codes: 0 the tolerance is met; 1 it is not, but the bounds hold;\n"
    "            2 bad usage or input; 3 the solve or its output failed.\n";

static void print_overview(FILE *stream)
{
    fputs("Usage: dualstep COMMAND [ARGUMENTS]\n\n"
          "Solves differential equations with a bound on the global error.\n\nCommands:\n",
          stream);
    for (const command *const *c = commands; *c; c++)
        fprintf(stream, "  %-10s %s\n", (*c)->name, (*c)->summary);
    fputs("\n'dualstep COMMAND --help' lists the options; 'dualstep --version' the version.\n",
          stream);
    fputs(exit_codes, stream);
}

static exit_code print_version(void)
{
    printf("dualstep %s\n", ds_version());
    return CODE_OK;
}

static bool check_operands(const command *c, argument_list operands)
{
    if (operands.count < c->operand_count)
        return complain("%s needs %s; see 'dualstep %s --help'", c->name, c->operands, c->name);
    if (operands.count > c->operand_count)
        return complain("%sunexpected argument '%s'; lists take commas and no blanks",
                        operands.words[c->operand_count].origin,
                        operands.words[c->operand_count].text);
    return true;
}

static outcome run_command(const command *c, argument_list words)
{
    static const char *const formats[] = {"table", "csv", "json", NULL};
    options o;
    if (!options_parse(c->name, c->groups, words, &o))
        return BAD_USAGE;
    if (option_find(&o, "--version"))
        return (outcome){print_version(), ""};
    if (option_find(&o, "--help")) {
        printf("Usage: dualstep %s %s [OPTIONS]\n\n%s\n", c->name, c->operands, c->summary);
        options_print_help(c->groups);
        fputs(exit_codes, stdout);
        return (outcome){CODE_OK, ""};
    }
    size_t format = FORMAT_TABLE;
    if (!check_operands(c, o.operands) || !option_choice(&o, "--format", formats, &format))
        return BAD_USAGE;
    return c->run(&o, (output_format)format);
}

static outcome dispatch(argument_list words)
{
    if (words.count == 0) {
        print_overview(stderr);
        return BAD_USAGE;
    }
    const char *name = words.words[0].text;
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        print_overview(stdout);
        return (outcome){CODE_OK, ""};
    }
    if (strcmp(name, "--version") == 0)
        return (outcome){print_version(), ""};
    for (const command *const *c = commands; *c; c++) {
        if (strcasecmp(name, (*c)->name) == 0)
            return run_command(*c, (argument_list){words.words + 1, words.count - 1});
    }
    complain("%sunknown command '%s'; see 'dualstep --help'", words.words[0].origin, name);
    return BAD_USAGE;
}

static bool close_results(void)
{
    const bool failed_earlier = ferror(stdout);
    return (fclose(stdout) == 0 && !failed_earlier) ||
           complain("cannot write the results: %s", strerror(errno));
}

int main(int argc, char **argv)
{
    /* A closed pipe and a file-size limit become errors of the write, which are reported. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    argument_list words;
    const size_t count = argc > 0 ? (size_t)argc - 1 : 0;
    outcome end = arguments_expand(count, argv + 1, &words) ? dispatch(words) : BAD_USAGE;
    if (end.code != CODE_USAGE && !close_results())
        end.code = CODE_FAILED;
    if (end.message[0] != '\0')
        complain("%s", end.message);
    release_all();
    return (int)end.code;
}
