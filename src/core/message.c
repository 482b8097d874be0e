#include "core/message.h"

#include <stdarg.h>
#include <stdio.h>

ds_status ds_fail(ds_message *message, ds_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message->text, sizeof message->text, format, arguments);
    va_end(arguments);
    return status;
}

const char *ds_status_string(ds_status status)
{
    static const char *const names[] = {
        [DS_OK] = "ok",
        [DS_TOLERANCE_NOT_MET] = "tolerance not met",
        [DS_ERR_ARGUMENT] = "invalid argument",
        [DS_ERR_MEMORY] = "out of memory",
        [DS_ERR_CALLBACK] = "stopped by a callback",
        [DS_ERR_NOT_FINITE] = "value not finite",
        [DS_ERR_STEP_SIZE] = "step size too small",
        [DS_ERR_STEP_LIMIT] = "step limit reached",
        [DS_ERR_MEMORY_LIMIT] = "memory limit reached",
        [DS_ERR_JACOBIAN] = "wrong Jacobian",
        [DS_ERR_CHATTER] = "endless switching",
        [DS_CANCELLED] = "cancelled",
        [DS_ERR_INPUT] = "malformed input",
        [DS_ERR_IO] = "input or output failed",
        [DS_ERR_NO_CONVERGENCE] = "no solution was found",
    };
    return (size_t)status < sizeof names / sizeof *names ? names[status] : "unknown status";
}

const char *ds_version(void)
{
    return DS_VERSION_TEXT;
}
