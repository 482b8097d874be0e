/* LAPACK's routines for band and symmetric matrices. Each character argument has a length at the
 * end. */
#ifndef DS_PDE_BAND_H
#define DS_PDE_BAND_H

#include <stddef.h>

void dgbtrf_(const int *m, const int *n, const int *lower, const int *upper, double *ab,
             const int *ldab, int *pivots, int *info);
void dgbtrs_(const char *trans, const int *n, const int *lower, const int *upper, const int *nrhs,
             const double *ab, const int *ldab, const int *pivots, double *b, const int *ldb,
             int *info, size_t trans_length);
void dpbsv_(const char *triangle, const int *n, const int *width, const int *nrhs, double *ab,
            const int *ldab, double *b, const int *ldb, int *info, size_t triangle_length);
void dsyev_(const char *job, const char *triangle, const int *n, double *a, const int *lda,
            double *values, double *work, const int *lwork, int *info, size_t job_length,
            size_t triangle_length);

#endif
