/* Models in XPPAUT's .ode format, compiled into problems. */
#ifndef DUALSTEP_MODEL_H
#define DUALSTEP_MODEL_H

#include <dualstep/ode.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ds_model ds_model;

/* Reads a model from a file, or from `length` bytes of text that messages call `name`. After a
 * failure *out still holds the message, as "file:line:column: cause", unless memory ran out.
 * Free it in every case. Only a model from a file may name other files. */
DS_API ds_status ds_model_read(const char *path, ds_model **out);
DS_API ds_status ds_model_parse(const char *name, const char *text, size_t length, ds_model **out);
DS_API void ds_model_free(ds_model *model); /* Accepts NULL. */

DS_API const char *ds_model_message(const ds_model *model);
/* Remarks on input that was accepted but may not mean what its author thinks. */
DS_API size_t ds_model_warning_count(const ds_model *model);
DS_API const char *ds_model_warning(const ds_model *model, size_t index);

/* The state variables, in file order, and after them any parameters that events assign. */
DS_API size_t ds_model_size(const ds_model *model);
DS_API const char *ds_model_variable(const ds_model *model, size_t index);
DS_API const double *ds_model_initial(const ds_model *model);
/* Bounds on the rounding of initial values that are formulas. ds_model_create_ode sets them as the
 * uncertainty of u0, so add them to any that replaces it. */
DS_API const double *ds_model_initial_rounding(const ds_model *model);

/* The file's t0, its end time (t0 and `total`) and the signed spacing of its output (`dt`). */
DS_API double ds_model_start_time(const ds_model *model);
DS_API double ds_model_end_time(const ds_model *model);
DS_API double ds_model_output_step(const ds_model *model);

/* The output times from t0 to t_end, which may lie on either side: every `nout`-th multiple of `dt`
 * that is not before `trans`, and t_end itself. The array is valid until the next such call. */
DS_API ds_status ds_model_output_times(ds_model *model, double t_end, size_t *count,
                                       const double **times);

/* Sets a parameter, or the initial value of a variable. Case does not matter in the name.
 * Problems created earlier follow the change, unless the parameter shapes the model, as one in a
 * table, in the limits of a sum or at the end of a recursion does. Those problems then fail with
 * DS_ERR_CALLBACK, and earlier results of ds_model_initial are no longer valid. */
DS_API ds_status ds_model_set(ds_model *model, const char *name, double value);

/* Evaluates f, and its exact Jacobian as a dense column-major n x n array. */
DS_API ds_status ds_model_rhs(ds_model *model, double t, const double *u, double *dudt);
DS_API ds_status ds_model_jacobian(ds_model *model, double t, const double *u, double *dfdu);
/* The Jacobian's pattern and entries, as for ds_ode_set_sparsity. The pattern lasts as long as the
 * results of ds_model_initial. */
DS_API ds_status ds_model_sparsity(ds_model *model, const size_t **starts, const size_t **rows);
DS_API ds_status ds_model_sparse_jacobian(ds_model *model, double t, const double *u,
                                          double *entries);

/* The events (`global`) in file order, for another solver. These give what ds_ode_set_events takes:
 * the direction of one and whether it stops; the values of all their functions; and a reset. */
DS_API size_t ds_model_event_count(const ds_model *model);
DS_API ds_status ds_model_event(ds_model *model, size_t index, int *direction, int *stops);
DS_API ds_status ds_model_event_functions(ds_model *model, double t, const double *u, double *g);
DS_API ds_status ds_model_event_reset(ds_model *model, size_t index, double t, double *u);

/* The extra output columns (`aux`), in file order. */
DS_API size_t ds_model_aux_count(const ds_model *model);
DS_API const char *ds_model_aux_name(const ds_model *model, size_t index);
/* Writes their values at one row of a solution, and bounds on their errors given the bounds of u.
 * `bounds` is NULL for an exact u; `value_bounds` may be NULL. */
DS_API ds_status ds_model_aux(ds_model *model, double t, const double *u, const double *bounds,
                              double *values, double *value_bounds);

/* Creates the problem, with its exact Jacobian, sparsity, switches and break points. It borrows
 * the model, which must outlive it, and counts as the same handle for threads. When a solve
 * fails for a value that is not finite, or in a callback, ds_model_message names the line. */
DS_API ds_status ds_model_create_ode(ds_model *model, ds_ode **out);
/* Where in the text the problem's switching surface `index` comes from. DS_ERR_ARGUMENT if there is
 * no such surface. *file lasts as long as the model. */
DS_API ds_status ds_model_switch_place(ds_model *model, size_t index, const char **file,
                                       size_t *line, size_t *column);

#ifdef __cplusplus
}
#endif

#endif
