/* The true global error of another solver's output.
 *
 * Arrays belong to the audit, which does not depend on its ds_ode. Given NULL, the readers return
 * NULL or 0. */
#ifndef DUALSTEP_AUDIT_H
#define DUALSTEP_AUDIT_H

#include <dualstep/ode.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ds_audit ds_audit;

/* Measures the values `given` against the true solution from u(t0) = u0. They come in `count` rows
 * of `columns`, at times ordered as for ds_ode_solve. Column c holds component components[c] of u;
 * with `components` NULL it holds component c.
 *
 * The problem is solved until each error is known to 0.1%, as far as rounding allows. The audit
 * chooses its own method and ignores a goal; the other settings apply. The tolerance of `ode` is
 * the one that the given values are held to. DS_OK means that for every one of them
 *
 *     |u - given| <= atol + rtol |given|.
 *
 * DS_TOLERANCE_NOT_MET means that this fails or cannot be shown; the message says which, and when.
 * After a failure part-way, *out holds the rows that were reached; it is NULL if the audit could
 * not start. Free it in every case. A problem with a reduction hook is refused. */
DS_API ds_status ds_ode_audit(ds_ode *ode, double t0, const double *u0, size_t count,
                              const double *times, size_t columns, const size_t *components,
                              const double *given, ds_audit **out);
DS_API void ds_audit_free(ds_audit *audit); /* Accepts NULL. */

/* The rows that were reached, before any failure or any event that stops the solution. */
DS_API size_t ds_audit_count(const ds_audit *audit);
/* In rows of `columns`: the signed errors u - given, and how far each may be off. */
DS_API const double *ds_audit_errors(const ds_audit *audit);
DS_API const double *ds_audit_bounds(const ds_audit *audit); /* Infinite where unknown. */

/* The number of rows, from the first, that are certain to meet the tolerance. */
DS_API size_t ds_audit_rows_met(const ds_audit *audit);
/* Whether any value is certain to exceed it. If so, writes the first such row, and the column that
 * exceeds it most. Either pointer may be NULL. */
DS_API int ds_audit_first_excess(const ds_audit *audit, size_t *row, size_t *column);

#ifdef __cplusplus
}
#endif

#endif
