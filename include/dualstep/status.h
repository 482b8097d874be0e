/* Outcomes of calls, and the library's version. */
#ifndef DUALSTEP_STATUS_H
#define DUALSTEP_STATUS_H

#if defined(__GNUC__)
#define DS_API __attribute__((visibility("default")))
#else
#define DS_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The values of every enumeration are permanent; new ones are appended. */
typedef enum {
    DS_OK = 0,
    DS_TOLERANCE_NOT_MET = 1, /* The results and their bounds hold, but the bounds are too large. */
    DS_ERR_ARGUMENT = 2,
    DS_ERR_MEMORY = 3,         /* An allocation failed. */
    DS_ERR_CALLBACK = 4,       /* A callback stopped the solve, or refused every step. */
    DS_ERR_NOT_FINITE = 5,     /* NaN or infinity that no shorter step avoids. */
    DS_ERR_STEP_SIZE = 6,      /* The steps shrank to nothing: a blow-up or a singularity. */
    DS_ERR_STEP_LIMIT = 7,     /* See ds_ode_set_step_limit. */
    DS_ERR_MEMORY_LIMIT = 8,   /* See ds_ode_set_memory_limit. */
    DS_ERR_JACOBIAN = 9,       /* The Jacobian callback disagrees with f. */
    DS_ERR_CHATTER = 10,       /* Switches or events follow each other without end. */
    DS_CANCELLED = 11,         /* The progress callback asked to stop. */
    DS_ERR_INPUT = 12,         /* A file or an expression is malformed. */
    DS_ERR_IO = 13,            /* A file could not be read or written. */
    DS_ERR_NO_CONVERGENCE = 14 /* Newton's method found no stationary solution. */
} ds_status;

/* Static text that names a status. */
DS_API const char *ds_status_string(ds_status status);

/* Static text of the form "major.minor.patch". */
DS_API const char *ds_version(void);

#ifdef __cplusplus
}
#endif

#endif
