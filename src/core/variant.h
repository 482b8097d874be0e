/* The code that a step runs through is compiled once as it stands, and once more for each richer
 * instruction set: as a variant, in one piece with that set's kernels. See control/variants.h. */
#ifndef DS_CORE_VARIANT_H
#define DS_CORE_VARIANT_H

#ifdef __SANITIZE_ADDRESS__
/* Each inlined copy would get its own checks, which take minutes to compile. */
#define INLINE static inline
#else
#define INLINE static inline __attribute__((always_inline))
#endif

#ifdef DS_VARIANT
/* Marks the declaration of a function of which each variant has its own. */
#define DS_VARIED static __attribute__((unused))
/* A kernel, which a variant can inline. */
#define DS_KERNEL(field, name) ((void)(field), kernel_##name)
#else
#define DS_VARIED
#define DS_KERNEL(field, name) (field)->kernels->name
#endif

#endif
