#include "outcome.h"

outcome outcome_of(ds_status status, const char *message)
{
    switch (status) {
    case DS_OK:
        return (outcome){CODE_OK, ""};
    case DS_TOLERANCE_NOT_MET:
        return (outcome){CODE_TOLERANCE_NOT_MET, text_of("%s", message)};
    case DS_ERR_ARGUMENT:
        complain("%s", message);
        return BAD_USAGE;
    case DS_CANCELLED:
        return (outcome){CODE_FAILED, "interrupted; these are the results so far"};
    case DS_ERR_STEP_LIMIT:
        return (outcome){CODE_FAILED, text_of("%s (see --step-limit)", message)};
    case DS_ERR_MEMORY_LIMIT:
        return (outcome){CODE_FAILED, text_of("%s (see --memory-limit)", message)};
    default:
        return (outcome){CODE_FAILED, text_of("%s", message)};
    }
}

void outcome_fail(outcome *end, const char *cause)
{
    *end = (outcome){CODE_FAILED, *end->message ? text_of("%s; %s", end->message, cause) : cause};
}

const char *outcome_verdict(outcome end)
{
    return end.code == CODE_OK       ? "Tolerance met"
           : end.code == CODE_FAILED ? "Failed"
                                     : "Tolerance not met";
}
