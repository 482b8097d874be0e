/* A command is one file that defines a `command`, and one entry in the list in main.c. */
#ifndef DS_CLI_COMMAND_H
#define DS_CLI_COMMAND_H

#include "options.h"

typedef enum {
    FORMAT_TABLE,
    FORMAT_CSV,
    FORMAT_JSON
} output_format;

/* How a command ended. The message is "" with CODE_OK, and with CODE_USAGE, whose complaint has
 * been made already. */
typedef struct {
    exit_code code;
    const char *message;
} outcome;

#define BAD_USAGE ((outcome){CODE_USAGE, ""})

/* Makes the outcome a failure, and adds `cause` to its message. */
static inline void outcome_fail(outcome *end, const char *cause)
{
    *end = (outcome){CODE_FAILED, *end->message ? text_of("%s; %s", end->message, cause) : cause};
}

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

#endif
