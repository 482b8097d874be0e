/* How a command ended. */
#ifndef DS_CLI_OUTCOME_H
#define DS_CLI_OUTCOME_H

#include "runtime.h"

#include <dualstep/status.h>

/* The message is "" with CODE_OK, and with CODE_USAGE, whose complaint has been made already. */
typedef struct {
    exit_code code;
    const char *message;
} outcome;

#define BAD_USAGE ((outcome){CODE_USAGE, ""})

/* What the status of a solve and its handle's message mean for the command. */
outcome outcome_of(ds_status status, const char *message);

/* Makes the outcome a failure, and adds `cause` to its message. */
void outcome_fail(outcome *end, const char *cause);

/* "Tolerance met", "Tolerance not met" or "Failed". */
const char *outcome_verdict(outcome end);

#endif
