/* A command is one file that defines a `command`, and one entry in the list in main.c. */
#ifndef DS_CLI_COMMAND_H
#define DS_CLI_COMMAND_H

#include "options.h"
#include "outcome.h"

typedef enum {
    FORMAT_TABLE,
    FORMAT_CSV,
    FORMAT_JSON
} output_format;

typedef struct {
    const char *name;
    const char *operands; /* As the help shows them. */
    size_t operand_count;
    const char *summary;
    const option_group *const *groups; /* Ends with general_options and NULL. */
    /* Writes the results to standard output. The caller checks that stream and shows the message.
     */
    outcome (*run)(const options *o, output_format format);
} command;

extern const option_group general_options;

extern const command solve_command;
extern const command stability_command;
extern const command compare_command;
extern const command audit_command;
extern const command heat_command;
extern const command steady_command;
extern const command eigen_command;
extern const command strip_command;

#endif
